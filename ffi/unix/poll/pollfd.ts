/**
 * Builds arrays of `struct pollfd`. An entry is two 32-bit words: the
 * descriptor, then `events` and `revents` together.
 */
import { pollfd } from "../../libc/common_abi.ts";

export type PollEntry = readonly [fd: number, events: number];

const WORDS = pollfd.size / 4;
export const REVENTS_SHIFT = 8 * (pollfd.revents - pollfd.events);

export function toPollArray(entries: readonly PollEntry[]): Int32Array {
  const array = new Int32Array(new ArrayBuffer(pollfd.size * entries.length));
  entries.forEach((entry, index) => array.set(entry, WORDS * index));
  return array;
}

/** Returns the events that the kernel reported for the entry at `index`. */
export function reventsAt(array: Int32Array, index: number): number {
  return array[WORDS * index + 1] >>> REVENTS_SHIFT;
}
