/** Reads memory that another thread may free. The kernel copies, or says no. */
import { system } from "../libc/system.ts";
import { openPipe, PIPE_BUF } from "./descriptor.ts";

/** No system has smaller pages, so such a block is readable whole or not at all. */
const PAGE_SIZE = 4096;

/** Fills `into`, a page, from `address`, and says whether that was readable. */
export type Peek = (address: number, target: Uint8Array) => boolean;

/** An address, and the bytes that were there. */
export type MemoryRegion = readonly [address: number, bytes: Uint8Array];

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
 * Copies the array at each address, up to its first element of 0. An element is
 * `width` bytes. Gives nothing if any of them runs into unreadable memory.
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
    // Neighbours are usually in the pages just read.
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
