/**
 * The one waiter behind every terminal and child. Another thread only blocks
 * until something is ready; all reading, writing and reaping happens here.
 */
import { pollfd } from "../abi/common.ts";
import { closeDescriptor, openPipe } from "../descriptors.ts";
import type { PollThread } from "../runtime/types.ts";
import { system } from "../system.ts";
import { openEpoll } from "./epoll.ts";
import { openPoll } from "./poll.ts";
import type { Poller } from "./poller.ts";
import { startTurn } from "./turns.ts";

interface Interest {
  readonly events: number;
  readonly keepsAlive: boolean;
  readonly onReady: (hungUp: boolean) => void;
}

const ACTION = "wait for a terminal";
/**
 * Microtasks that pass before the thread is troubled. Callers get to act first,
 * and a quick child is often over by then. Any number would be correct.
 */
const SETTLE_TICKS = 12;
const wakeByte = new Uint8Array(new ArrayBuffer(1));

let current: Waiter | undefined;
let thread: PollThread | undefined;

/** Starts the waiter if need be, which can fail for lack of descriptors. */
export function waiter(): Waiter {
  return current ??= new Waiter();
}

/** Ends the wait for `fd`. Must be called before `fd` is closed. */
export function unwatch(fd: number): void {
  current?.unwatch(fd);
}

/** Keeps the thread asleep while the caller tries `fd` itself. */
export function pauseWatch(fd: number): void {
  current?.pause(fd);
}

class Waiter {
  readonly #thread: PollThread;
  readonly #poller: Poller;
  readonly #wakePipe: { read: number; write: number };
  readonly #interests = new Map<number, Interest>();
  #keepers = 0;
  #keepsAlive = false;
  /** The address of the array that the thread is polling, or 0. */
  #polling = 0;
  #woken = false;
  #isStale = false;
  #isSettling = false;

  constructor() {
    this.#thread = thread ??= startThread(() => current!.#onReturn());
    this.#thread.keepAlive(false);
    this.#wakePipe = openPipe(ACTION);
    try {
      const open = system().abi.epoll ? openEpoll : openPoll;
      this.#poller = open(this.#wakePipe.read);
    } catch (error) {
      Object.values(this.#wakePipe).forEach(closeDescriptor);
      throw error;
    }
    this.#settleSoon();
  }

  /**
   * Calls `onReady` once, when `fd` is ready as asked or hung up. Replaces the
   * earlier wait for `fd`.
   */
  watch(
    fd: number,
    wanted: { read: boolean; write: boolean; keepsAlive: boolean },
    onReady: (hungUp: boolean) => void,
  ): void {
    const { POLLIN, POLLOUT } = system().abi.constants;
    const events = (wanted.read ? POLLIN : 0) | (wanted.write ? POLLOUT : 0);
    if (this.#interests.get(fd)?.events !== events) {
      this.#poller.arm(fd, events);
      this.#isStale = this.#poller.isSnapshot;
    }
    this.#take(fd);
    this.#interests.set(fd, { events, keepsAlive: wanted.keepsAlive, onReady });
    if (wanted.keepsAlive) this.#keepers++;
    const isSettled = this.#polling && !this.#isStale &&
      this.#keepsAlive === this.#keepers > 0;
    if (!isSettled) this.#settleSoon();
  }

  pause(fd: number): void {
    const interest = this.#interests.get(fd);
    if (!interest?.events) return;
    const { keepsAlive, onReady } = interest;
    this.watch(fd, { read: false, write: false, keepsAlive }, onReady);
  }

  unwatch(fd: number): void {
    this.#poller.remove(fd);
    if (!this.#take(fd)) return;
    this.#isStale = this.#poller.isSnapshot;
    this.#settleSoon();
  }

  #take(fd: number): Interest | undefined {
    const interest = this.#interests.get(fd);
    this.#interests.delete(fd);
    if (interest?.keepsAlive) this.#keepers--;
    return interest;
  }

  #onReturn(): void {
    const { libc } = system();
    libc.free(this.#polling);
    this.#polling = 0;
    if (this.#woken) libc.read(this.#wakePipe.read, wakeByte, 1);
    this.#woken = false;
    startTurn();
    this.#poller.collect(this.#report);
    this.#settleSoon();
  }

  readonly #report = (fd: number, events: number): void => {
    const { POLLHUP, POLLERR } = system().abi.constants;
    this.#take(fd)?.onReady((events & (POLLHUP | POLLERR)) !== 0);
  };

  async #settleSoon(): Promise<void> {
    if (this.#isSettling) return;
    this.#isSettling = true;
    for (let tick = 0; tick < SETTLE_TICKS; tick++) await undefined;
    this.#isSettling = false;
    this.#settle();
  }

  /** Brings the thread in line with what is being waited for. */
  #settle(): void {
    const { libc, runtime } = system();
    const isIdle = this.#interests.size === 0;
    if (this.#polling) {
      if ((isIdle || this.#isStale) && !this.#woken) {
        this.#woken = true;
        libc.write(this.#wakePipe.write, wakeByte, 1);
      }
    } else if (!isIdle) {
      // C's memory, since the thread can outlive a terminated Worker's heap.
      const fds = this.#poller.blockOn();
      this.#polling = Number(libc.malloc(fds.length));
      libc.memcpyToC(this.#polling, fds, fds.length);
      this.#thread.poll(this.#polling, fds.length / pollfd.size);
    } else if (runtime.inWorker) {
      // Nothing tells a Worker that it is about to end, so it keeps nothing.
      this.#poller.close();
      Object.values(this.#wakePipe).forEach(closeDescriptor);
      current = undefined;
    }
    this.#isStale = false;

    const keep = this.#keepers > 0 || this.#woken;
    if (keep !== this.#keepsAlive) this.#thread.keepAlive(keep);
    this.#keepsAlive = keep;
  }
}

function startThread(onReturn: () => void): PollThread {
  const { abi, runtime } = system();
  // The runtime would report a lack of descriptors too late, or crash on it.
  const spare: number[] = [];
  try {
    while (spare.length < runtime.pollThreadDescriptors) {
      spare.push(...Object.values(openPipe(ACTION)));
    }
  } finally {
    spare.forEach(closeDescriptor);
  }
  return runtime.startPollThread(abi.libc, onReturn);
}
