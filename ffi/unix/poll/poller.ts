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

export const WAIT_ACTION = "wait for a terminal";
const MAX_SLEEP_MS = 2 ** 31 - 1;
/** Stands in `revents` until the kernel fills that in, as `poll` returns. */
const REVENTS_PENDING = 0xffff;
const wakeByte = new Uint8Array(new ArrayBuffer(1));

export interface Interest {
  readonly read: boolean;
  readonly write: boolean;
}

export type OnReady = (fd: number, isHungUp: boolean) => void;

/**
 * A set of descriptors that another thread sleeps on, and a pipe that wakes it.
 * Each is reported once for every time that it is armed.
 */
export abstract class Poller {
  readonly #pipe = openPipe(WAIT_ACTION);
  /** The address of the array that the thread polls. */
  #arrayAddress = 0;

  /** Says whether a sleep under way would miss this, and must start again. */
  abstract arm(fd: number, wanted: Interest): boolean;
  /** Must be called before `fd` is closed. Answers as `arm` does. */
  abstract remove(fd: number): boolean;
  /** Reports at most `limit` that are ready, without blocking. */
  abstract collect(limit: number, onReady: OnReady): void;
  /** What to poll until there is something to collect. */
  protected abstract entries(): Iterable<PollEntry>;

  sleep(thread: PollThread, ms: number): void {
    const { abi, libc, runtime } = system();
    const wake = abi.constants.POLLIN | REVENTS_PENDING << REVENTS_SHIFT;
    const entries: PollEntry[] = [[this.#pipe[0].fd, wake], ...this.entries()];
    const array = toPollArray(entries);
    const size = runtime.long(array.byteLength);
    // C's memory, since the thread can outlive a terminated Worker's heap.
    this.#arrayAddress = Number(libc.malloc(size));
    libc.memcpyToC(runtime.long(this.#arrayAddress), array, size);
    const timeout = Math.min(Math.max(Math.ceil(ms), 0), MAX_SLEEP_MS);
    thread.poll(this.#arrayAddress, entries.length, timeout);
  }

  wake(): void {
    this.#pipe[1].write(wakeByte);
  }

  /** Must follow each sleep. */
  endSleep(wasWoken: boolean): void {
    const { libc, runtime } = system();
    libc.free(runtime.long(this.#arrayAddress));
    if (wasWoken) libc.read(this.#pipe[0].fd, wakeByte, runtime.long(1));
  }

  /** Blocks until a woken thread is out of `poll`, for at most `ms`. */
  awaitThread(ms: number): void {
    const first = toPollArray([[-1, 0]]);
    blockUntil(() => {
      system().libc.memcpy(first, this.#arrayAddress, first.byteLength);
      return reventsAt(first, 0) !== REVENTS_PENDING;
    }, ms);
  }

  /** Not during a sleep: the thread might poll the numbers' next owners. */
  close(): void {
    for (const end of this.#pipe) end.close();
  }
}

/** `poll`'s bits, which epoll shares. */
export function toEvents({ read, write }: Interest): number {
  const { POLLIN, POLLOUT } = system().abi.constants;
  return (read ? POLLIN : 0) | (write ? POLLOUT : 0);
}

export function isHangUp(events: number): boolean {
  const { POLLHUP, POLLERR } = system().abi.constants;
  return (events & (POLLHUP | POLLERR)) !== 0;
}
