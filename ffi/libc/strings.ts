/**
 * Converts strings to and from C without losing bytes. If a C string is not
 * valid UTF-8, each of its non-ASCII bytes is decoded as a lone surrogate,
 * U+DC80 to U+DCFF, which `encode` turns back into that byte.
 */
import { system } from "./system.ts";

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

const NOT_ASCII = /[\x80-\uffff]/;
const BLOCK_SIZE = 8192;

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder("utf-8", {
  fatal: true,
  ignoreBOM: true,
});

export function decode(bytes: Uint8Array): string {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    const escape = (byte: number): string =>
      String.fromCharCode(byte < 0x80 ? byte : ESCAPE_BASE + byte);
    return Array.from(bytes, escape).join("");
  }
}

/**
 * Encodes `text` as UTF-8. Use this in place of `TextEncoder` for a user's text:
 * if a long concatenated string ends in a character such as é, Bun 1.2 encodes
 * that character as NUL. A temporary character after it avoids the fault.
 */
export function toUtf8(text: string): Uint8Array {
  return text.charCodeAt(text.length - 1) < 0x80
    ? encoder.encode(text)
    : encoder.encode(`${text}\0`).slice(0, -1);
}

export function encode(text: string): Uint8Array {
  if (text.isWellFormed()) return toUtf8(text);
  return Uint8Array.from(
    text.split(ESCAPED_BYTE).flatMap((part, index) =>
      index % 2 ? part.charCodeAt(0) - ESCAPE_BASE : [...toUtf8(part)]
    ),
  );
}

/**
 * Short strings share a block, since an `ArrayBuffer` takes microseconds to
 * allocate. No byte of a block is handed out twice.
 */
let block = { buffer: new ArrayBuffer(0), used: 0, address: 0 };

/** Returns `size` zero bytes that are aligned for pointers. */
function allocate(size: number): Uint8Array {
  if (block.used + size > block.buffer.byteLength) {
    const buffer = new ArrayBuffer(Math.max(size, BLOCK_SIZE));
    block = { buffer, used: 0, address: 0 };
  }
  const bytes = new Uint8Array(block.buffer, block.used, size);
  block.used += size + 7 & ~7;
  return bytes;
}

/** Returns `text` as a C string, after `gap` zero bytes. */
export function toCString(text: string, gap = 0): Uint8Array {
  const { length } = text;
  if (length > 256 || NOT_ASCII.test(text)) {
    const encoded = encode(text);
    const bytes = allocate(gap + encoded.length + 1);
    bytes.set(encoded, gap);
    return bytes;
  }
  // For a short text, this loop is faster than a call of the encoder.
  const bytes = allocate(gap + length + 1);
  for (let at = 0; at < length; at++) bytes[gap + at] = text.charCodeAt(at);
  return bytes;
}

/** Returns the text in `buffer` up to its first NUL. */
export function fromCString(buffer: Uint8Array): string {
  return decode(buffer.subarray(0, buffer.indexOf(0)));
}

/** Reads the C string at `address`. No other thread may free it meanwhile. */
export function stringAt(address: number): string {
  const { libc } = system();
  const copy = new Uint8Array(libc.strlen(address) + 1);
  libc.memcpy(copy, address, copy.length);
  return fromCString(copy);
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Formats each environment variable as `NAME=value`. */
export function toEntries(variables: Iterable<[string, string]>): string[] {
  return Array.from(variables, ([name, value]) => `${name}=${value}`);
}

/**
 * Returns one buffer that holds a NULL-terminated `char *[]`, followed by the
 * strings that it points to.
 */
export function toCStringArray(strings: readonly string[]): Uint8Array {
  const { length } = strings;
  const tableSize = (length + 1) * 8;
  const bytes = toCString(strings.join("\0"), tableSize);
  const { buffer } = block;
  block.address ||= system().runtime.addressOf(new Uint8Array(buffer));
  const base = block.address + bytes.byteOffset;
  const table = new Uint32Array(buffer, bytes.byteOffset, tableSize / 4);
  for (let index = 0, offset = tableSize; index < length; index++) {
    table[2 * index] = base + offset;
    table[2 * index + 1] = (base + offset) / 2 ** 32;
    offset = bytes.indexOf(0, offset) + 1;
  }
  return bytes;
}
