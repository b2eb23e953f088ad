/** Arrays of `struct pollfd`, as words: the descriptor, then both sets of events. */
import { pollfd } from "../../libc/common_abi.ts";

export type PollEntry = readonly [fd: number, events: number];

const WORDS = pollfd.size / 4;
export const REVENTS_SHIFT = 8 * (pollfd.revents - pollfd.events);

export function toPollArray(entries: readonly PollEntry[]): Int32Array {
  const array = new Int32Array(new ArrayBuffer(pollfd.size * entries.length));
  entries.forEach((entry, index) => array.set(entry, WORDS * index));
  return array;
}

/** What the kernel reported for an entry. */
export function reventsAt(array: Int32Array, index: number): number {
  return array[WORDS * index + 1] >>> REVENTS_SHIFT;
}
