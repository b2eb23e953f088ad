/**
 * Reads memory that another thread may free. The kernel does the copying, so a
 * bad address causes an error instead of a crash.
 */
import { system } from "../libc/system.ts";
import { openPipe, PIPE_BUF } from "./descriptor.ts";

/**
 * The smallest page size of any system, so an aligned block of this size is
 * either fully readable or not at all.
 */
const PAGE_SIZE = 4096;

/** Copies the page at `address` into `target`. Returns false if unreadable. */
export type Peek = (address: number, target: Uint8Array) => boolean;

/** An address, and the bytes that were read from it. */
export type MemoryRegion = readonly [address: number, bytes: Uint8Array];

/** The portable `Peek`: writes the memory to a pipe and reads it back. */
export const peekThroughPipe: Peek = (address, target) => {
  const { libc } = system();
  const [reader, writer] = openPipe("read the host's variables");
  let isRead = true;
  for (let at = 0; isRead && at < target.length; at += PIPE_BUF) {
    isRead = libc.writeFrom(writer.fd, address + at, PIPE_BUF) > 0 &&
      libc.read(reader.fd, target.subarray(at), PIPE_BUF) === PIPE_BUF;
  }
  reader.close();
  writer.close();
  return isRead;
};

/**
 * Copies the zero-terminated array at each address, without its terminator. An
 * element is `width` bytes. Returns `undefined` if any array runs into
 * unreadable memory.
 */
export function copyTerminated(
  peek: Peek,
  addresses: Iterable<number>,
  width: 1 | 8,
): Uint8Array[] | undefined {
  const copies: Uint8Array[] = [];
  let bytes = new Uint8Array(0);
  let base = 0;
  for (const address of addresses) {
    if (address % width !== 0 || !Number.isSafeInteger(address)) return;
    // The next address is usually in the pages that were just read.
    if (address < base || address >= base + bytes.length) {
      [bytes, base] = [new Uint8Array(0), address - address % PAGE_SIZE];
    }
    const start = address - base;
    let end: number;
    while ((end = findZero(bytes, start, width)) < 0) {
      const longer = new Uint8Array(bytes.length + PAGE_SIZE);
      longer.set(bytes);
      if (!peek(base + bytes.length, longer.subarray(bytes.length))) return;
      bytes = longer;
    }
    copies.push(bytes.subarray(start, end));
  }
  return copies;
}

function findZero(bytes: Uint8Array, start: number, width: 1 | 8): number {
  if (width === 1) return bytes.indexOf(0, start);
  return 8 * new BigUint64Array(bytes.buffer).indexOf(0n, start / 8);
}
