/**
 * Converts strings to and from C without losing bytes. If a C string is not
 * valid UTF-8, each of its non-ASCII bytes is decoded as a lone surrogate,
 * U+DC80 to U+DCFF, which `encode` turns back into that byte.
 */
import { system } from "./system.ts";

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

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

export function encode(text: string): Uint8Array {
  if (text.isWellFormed()) return encoder.encode(text);
  return Uint8Array.from(
    text.split(ESCAPED_BYTE).flatMap((part, index) =>
      index % 2 ? part.charCodeAt(0) - ESCAPE_BASE : [...encoder.encode(part)]
    ),
  );
}

export function toCString(text: string): Uint8Array {
  return encode(`${text}\0`);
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
  const text = toCString(strings.join("\0"));
  const tableSize = (strings.length + 1) * 8;
  const block = new Uint8Array(new ArrayBuffer(tableSize + text.length));
  block.set(text, tableSize);
  const base = system().runtime.addressOf(block);
  const table = new Uint32Array(block.buffer, 0, tableSize / 4);
  for (let index = 0, offset = tableSize; index < strings.length; index++) {
    table[2 * index] = base + offset;
    table[2 * index + 1] = (base + offset) / 2 ** 32;
    offset = block.indexOf(0, offset) + 1;
  }
  return block;
}
