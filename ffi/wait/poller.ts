import { pollfd } from "../abi/common.ts";

export const WAIT_ACTION = "wait for a terminal";

/**
 * A set of descriptors. Each is reported once for every time it is armed.
 * Events are `poll`'s bits, which epoll shares.
 */
export interface Poller {
  /** Whether a `poll` under way misses later changes, and must be restarted. */
  readonly isSnapshot: boolean;
  arm(fd: number, events: number): void;
  /** Must be called before `fd` is closed. */
  remove(fd: number): void;
  /** The `struct pollfd[]` to block on until there is something to collect. */
  blockOn(): Uint8Array;
  /** Reports what is ready, without blocking. */
  collect(report: (fd: number, events: number) => void): void;
  close(): void;
}

export function toPollArray(
  entries: readonly (readonly [fd: number, events: number])[],
): Uint8Array {
  const view = new DataView(new ArrayBuffer(entries.length * pollfd.size));
  entries.forEach(([fd, events], index) => {
    view.setInt32(index * pollfd.size + pollfd.fd, fd, true);
    view.setInt16(index * pollfd.size + pollfd.events, events, true);
  });
  return new Uint8Array(view.buffer);
}
