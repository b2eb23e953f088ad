/** The one completion port of an event loop, and the poller that waits on it. */
import type { Interest, OnReady, Poller } from "../backend.ts";
import { retry, SLEEP_MS } from "../libc/retry.ts";
import type { PollThread } from "../runtime/types.ts";
import { clock } from "./clock.ts";
import { check } from "./errors.ts";
import { kernel32 } from "./kernel32.ts";
import { allocate, type Block } from "./memory.ts";

const ACTION = "wait for a terminal";
/** A count of 8 bytes comes first, and then the `OVERLAPPED_ENTRY`s. */
const [COUNT_SIZE, ENTRY_SIZE, MAX_ENTRIES] = [8, 32, 64];
/** A job's messages are not guaranteed, so its process is checked this often. */
const CHECK_MS = 500;
const MAX_SLEEP_MS = 2 ** 31 - 1;
const NOT_RETURNED = -1;

/** A terminal or a child. Its number is also its completion key. */
export interface Source {
  /** Tells from memory. It may start a read, whose end wakes the thread. */
  isReady(wanted: Interest): boolean;
  /** Takes a job's message. Only a child has this, and `check`. */
  onMessage?(message: number, pid: number): void;
  check?(): void;
  close(): void;
}

/** It is never closed, since a pipe stays tied to its port. */
class Port {
  // The JavaScript thread also takes packets, and must not count against a limit.
  readonly handle: number = check(
    kernel32().CreateIoCompletionPort(-1, 0, 0, 0x7fffffff),
    "CreateIoCompletionPort",
    ACTION,
  );
  readonly sources: Map<number, Source> = new Map();
  /** Each frees a closed pipe's memory, and returns true, once the kernel is done. */
  readonly cleanUps: Set<() => boolean> = new Set();
  readonly threadBlock: Block = allocate(COUNT_SIZE + ENTRY_SIZE, ACTION);
  readonly #ownBlock = allocate(COUNT_SIZE + MAX_ENTRIES * ENTRY_SIZE, ACTION);
  #lastNumber = 0;

  add(source: Source): number {
    this.sources.set(++this.#lastNumber, source);
    return this.#lastNumber;
  }

  /** Takes all packets, without blocking. The poll thread must be awake. */
  drain(): void {
    const { address } = this.#ownBlock;
    const take = kernel32().GetQueuedCompletionStatusEx;
    while (
      take(this.handle, address + COUNT_SIZE, MAX_ENTRIES, address, 0, 0)
    ) {
      this.dispatch(this.#ownBlock);
    }
    this.cleanUp();
  }

  cleanUp(): void {
    for (const isDone of this.cleanUps) {
      if (isDone()) this.cleanUps.delete(isDone);
    }
  }

  /** A pipe's packet only wakes the thread, as its result is in its own memory. */
  dispatch({ buffer }: Block): void {
    const words = new Int32Array(buffer);
    for (let index = 0; index < words[0]; index++) {
      const at = (COUNT_SIZE + index * ENTRY_SIZE) / 4;
      const [key, pid, message] = [words[at], words[at + 2], words[at + 6]];
      this.sources.get(key)?.onMessage?.(message, pid >>> 0);
    }
  }
}

/** Copies of the library share the waiter, so they must share this too. */
const KEY = Symbol.for("@openpt/pty port 1");
let shared: Port | undefined;

export function port(): Port {
  if (shared) return shared;
  shared = Reflect.get(globalThis, KEY) as Port | undefined ?? new Port();
  Reflect.defineProperty(globalThis, KEY, { value: shared });
  return shared;
}

export class PortPoller implements Poller {
  readonly #port = port();
  readonly #armed = new Map<number, Interest>();
  readonly #threadCount = new Int32Array(this.#port.threadBlock.buffer, 0, 1);
  #nextCheck = clock.now() + CHECK_MS;

  arm(fd: number, wanted: Interest): boolean {
    this.#armed.set(fd, wanted);
    // A child needs the sleep to end in time for its check.
    return this.#isReady(fd, wanted) || this.#isChild(fd);
  }

  remove(fd: number): boolean {
    this.#armed.delete(fd);
    return false;
  }

  collect(limit: number, onReady: OnReady): void {
    this.#port.drain();
    if (clock.now() >= this.#nextCheck) {
      this.#nextCheck = clock.now() + CHECK_MS;
      for (const source of this.#port.sources.values()) source.check?.();
    }
    const ready = [...this.#armed].filter((each) => this.#isReady(...each));
    for (const [fd] of ready.slice(0, limit)) {
      if (this.#armed.delete(fd)) onReady(fd, false);
    }
  }

  sleep(thread: PollThread, ms: number): void {
    for (const [fd, wanted] of this.#armed) {
      if (this.#isReady(fd, wanted)) ms = 0;
      if (this.#isChild(fd)) ms = Math.min(ms, CHECK_MS);
    }
    this.#threadCount[0] = NOT_RETURNED;
    const { threadBlock, handle } = this.#port;
    const timeout = Math.min(Math.max(Math.ceil(ms), 0), MAX_SLEEP_MS);
    thread.poll(threadBlock.address, handle, timeout);
  }

  wake(): void {
    kernel32().PostQueuedCompletionStatus(this.#port.handle, 0, 0, 0);
  }

  /** After a timeout the count may be anything, but the entry's key is still 0. */
  endSleep(): void {
    const { threadBlock } = this.#port;
    this.#threadCount[0] = 1;
    this.#port.dispatch(threadBlock);
    new Uint8Array(threadBlock.buffer).fill(0);
  }

  awaitThread(ms: number): void {
    retry(clock, () => this.#threadCount[0] !== NOT_RETURNED, ms, SLEEP_MS);
  }

  close(): void {
    this.#port.drain();
  }

  #isReady(fd: number, wanted: Interest): boolean {
    return this.#port.sources.get(fd)?.isReady(wanted) ?? false;
  }

  #isChild(fd: number): boolean {
    return this.#port.sources.get(fd)?.check !== undefined;
  }
}
