import { pollfd } from "../abi/common.ts";
import { closeDescriptor, openPipe } from "../descriptors.ts";
import type { PollThread } from "../runtime/types.ts";
import { system } from "../system.ts";
import { WAIT_ACTION } from "./poller.ts";

const LONGEST_RETURN_MS = 200;
const wakeByte = new Uint8Array(new ArrayBuffer(1));

/** The `poll` on the runtime's other thread, and the pipe that cuts it short. */
export class Sleeper {
  readonly #thread: PollThread;
  #pipe: { read: number; write: number } | undefined;
  /** The address of the array that the thread is polling, or 0. */
  #fds = 0;
  #count = 0;
  #isWoken = false;
  #keepsAlive = false;

  /** `onReturn` is called after each `sleep`. */
  constructor(onReturn: () => void) {
    const { abi, libc, runtime } = system();
    checkFreeDescriptors(runtime.pollThreadDescriptors);
    this.#thread = runtime.startPollThread(abi.libc, () => {
      libc.free(this.#fds);
      this.#fds = 0;
      if (this.#isWoken) libc.read(this.#pipe!.read, wakeByte, 1);
      this.#isWoken = false;
      onReturn();
    });
    this.#thread.keepAlive(false);
  }

  get isAsleep(): boolean {
    return this.#fds !== 0;
  }

  get keepsAlive(): boolean {
    return this.#keepsAlive;
  }

  set keepsAlive(keep: boolean) {
    if (keep !== this.#keepsAlive) this.#thread.keepAlive(keep);
    this.#keepsAlive = keep;
  }

  /** Returns the descriptor that every `sleep` must include. */
  openWakePipe(): number {
    return (this.#pipe ??= openPipe(WAIT_ACTION)).read;
  }

  sleep(fds: Uint8Array): void {
    const { libc } = system();
    // C's memory, since the thread can outlive a terminated Worker's heap.
    this.#fds = Number(libc.malloc(fds.length));
    libc.memcpyToC(this.#fds, fds, fds.length);
    this.#count = fds.length / pollfd.size;
    this.#thread.poll(this.#fds, this.#count);
  }

  wake(): void {
    if (!this.#pipe || !this.isAsleep || this.#isWoken) return;
    this.#isWoken = true;
    system().libc.write(this.#pipe.write, wakeByte, 1);
  }

  /** Fails if the thread is slow to return: it might poll a reused descriptor. */
  closeWakePipe(): boolean {
    if (this.isAsleep && !this.#wakeNow()) return false;
    Object.values(this.#pipe ?? {}).forEach(closeDescriptor);
    this.#pipe = undefined;
    this.#isWoken = false;
    return true;
  }

  /** The kernel fills in `revents` as `poll` returns. */
  #wakeNow(): boolean {
    const { libc, runtime } = system();
    this.wake();
    const fds = new Int16Array(
      runtime.view(this.#fds, this.#count * pollfd.size),
    );
    const hasReturned = (): boolean =>
      fds.some((value, index) =>
        value && 2 * index % pollfd.size === pollfd.revents
      );
    const deadline = performance.now() + LONGEST_RETURN_MS;
    while (!hasReturned() && performance.now() < deadline) libc.sched_yield();
    return hasReturned();
  }
}

/** The runtime would report a lack of descriptors too late, or crash on it. */
function checkFreeDescriptors(count: number): void {
  const spare: number[] = [];
  try {
    while (spare.length < count) {
      spare.push(...Object.values(openPipe(WAIT_ACTION)));
    }
  } finally {
    spare.forEach(closeDescriptor);
  }
}
