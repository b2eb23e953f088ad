/**
 * Builds arrays of `struct pollfd`. An entry is two 32-bit words: the
 * descriptor, then `events` and `revents` together.
 */
import { pollfd } from "../../libc/common_abi.ts";

export type PollEntry = readonly [fd: number, events: number];

const WORDS = pollfd.size / 4;
export const REVENTS_SHIFT = 8 * (pollfd.revents - pollfd.events);

/** It fills and returns `old`, if that has the right size. */
export function toPollArray(
  entries: readonly PollEntry[],
  old?: Int32Array,
): Int32Array {
  const array = old?.length === WORDS * entries.length
    ? old
    : new Int32Array(new ArrayBuffer(pollfd.size * entries.length));
  for (let index = 0; index < entries.length; index++) {
    array[WORDS * index] = entries[index][0];
    array[WORDS * index + 1] = entries[index][1];
  }
  return array;
}

/** Returns the events that the kernel reported for the entry at `index`. */
export function reventsAt(array: Int32Array, index: number): number {
  return array[WORDS * index + 1] >>> REVENTS_SHIFT;
}
