/** The base class of the pollers, which wait until descriptors are ready. */
import type { Interest, OnReady, Poller } from "../../backend.ts";
import { blockUntil } from "../../libc/clock.ts";
import { system } from "../../libc/system.ts";
import type { PollThread } from "../../runtime/types.ts";
import { openPipe } from "../descriptor.ts";
import {
  type PollEntry,
  REVENTS_SHIFT,
  reventsAt,
  toPollArray,
} from "./pollfd.ts";

/** The action that a polling error names in its message. */
export const WAIT_ACTION = "wait for a terminal";
const MAX_SLEEP_MS = 2 ** 31 - 1;
/**
 * A placeholder in `revents`, which the kernel overwrites as `poll` returns.
 */
const REVENTS_PENDING = 0xffff;
const wakeByte = new Uint8Array(new ArrayBuffer(1));
let array: Int32Array | undefined;

/**
 * A set of descriptors that the poll thread sleeps on, and a pipe that wakes
 * that thread. A descriptor is reported once each time that it is armed.
 */
export abstract class PipePoller implements Poller {
  readonly #pipe = openPipe(WAIT_ACTION);
  /** The address of the `struct pollfd` array that the thread polls. */
  #arrayAddress = 0;

  abstract arm(fd: number, wanted: Interest): boolean;
  abstract remove(fd: number): boolean;
  abstract collect(limit: number, onReady: OnReady): void;
  /** Returns what the thread must poll until there is something to collect. */
  protected abstract entries(): PollEntry[];

  /** Makes `thread` poll until an event, a call to `wake`, or `ms` from now. */
  sleep(thread: PollThread, ms: number): void {
    const { abi, libc, runtime } = system();
    const wake = abi.constants.POLLIN | REVENTS_PENDING << REVENTS_SHIFT;
    const entries = this.entries();
    entries.unshift([this.#pipe[0].fd, wake]);
    array = toPollArray(entries, array);
    const size = runtime.long(array.byteLength);
    // Use C's heap, because the thread can outlive a terminated Worker's heap.
    this.#arrayAddress = Number(libc.malloc(size));
    libc.memcpyToC(runtime.long(this.#arrayAddress), array, size);
    const timeout = Math.min(Math.max(Math.ceil(ms), 0), MAX_SLEEP_MS);
    thread.poll(this.#arrayAddress, entries.length, timeout);
  }

  wake(): void {
    this.#pipe[1].write(wakeByte);
  }

  /** Frees the array and empties the wake pipe. Call it after each sleep. */
  endSleep(wasWoken: boolean): void {
    const { libc, runtime } = system();
    libc.free(runtime.long(this.#arrayAddress));
    if (wasWoken) libc.read(this.#pipe[0].fd, wakeByte, runtime.long(1));
  }

  /** Blocks until a woken thread has left `poll`, for at most `ms`. */
  awaitThread(ms: number): void {
    const first = toPollArray([[-1, 0]]);
    blockUntil(() => {
      system().libc.memcpy(first, this.#arrayAddress, first.byteLength);
      return reventsAt(first, 0) !== REVENTS_PENDING;
    }, ms);
  }

  /**
   * Closes the poller. Do not call this during a sleep: the thread could poll
   * descriptor numbers that have been reused.
   */
  close(): void {
    this.#pipe[0].close();
    this.#pipe[1].close();
  }
}

/** Converts an `Interest` to `poll`'s event bits, which epoll also uses. */
export function toEvents({ read, write }: Interest): number {
  const { POLLIN, POLLOUT } = system().abi.constants;
  return (read ? POLLIN : 0) | (write ? POLLOUT : 0);
}

export function isHangUp(events: number): boolean {
  const { POLLHUP, POLLERR } = system().abi.constants;
  return (events & (POLLHUP | POLLERR)) !== 0;
}
