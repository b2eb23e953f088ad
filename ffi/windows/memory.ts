/** UTF-16 strings, and memory that the kernel may write at any time. */
import { currentRuntime } from "../platform.ts";
import { check } from "./errors.ts";
import { kernel32 } from "./kernel32.ts";

const LMEM_ZEROINIT = 0x40;

/** It is outside JavaScript's heap, so it outlives a Worker that is terminated. */
export interface Block {
  readonly address: number;
  readonly buffer: ArrayBuffer;
}

export function allocate(size: number, action: string): Block {
  const result = kernel32().LocalAlloc(LMEM_ZEROINIT, size);
  const address = check(Number(result), "LocalAlloc", action);
  return { address, buffer: currentRuntime().view(address, size) };
}

/** Returns bytes that the engine does not move. */
export function fixedBytes(size: number): Uint8Array {
  return new Uint8Array(new ArrayBuffer(size));
}

/** Returns a struct of 64-bit fields, which may be handles or addresses. */
export function toLongs(...values: number[]): Uint8Array {
  const bytes = fixedBytes(8 * values.length);
  new BigInt64Array(bytes.buffer).set(values.map(BigInt));
  return bytes;
}

export function toWide(text: string): Uint8Array {
  const bytes = fixedBytes(2 * text.length + 2);
  const units = new Uint16Array(bytes.buffer);
  for (let at = 0; at < text.length; at++) units[at] = text.charCodeAt(at);
  return bytes;
}

/** Keeps a lone surrogate, which a name on Windows may hold. */
export function fromWide(buffer: ArrayBufferLike, length: number): string {
  return Array.from(
    new Uint16Array(buffer, 0, length),
    (unit) => String.fromCharCode(unit),
  ).join("");
}
