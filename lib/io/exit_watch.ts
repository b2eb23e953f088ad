import type { Exiting, ExitStatus } from "../../ffi/mod.ts";
import { waiter } from "./waiter.ts";

const MAX_INTERVAL_MS = 50;

/**
 * Returns the polling delay that follows a delay of `ms`, doubling to a cap.
 */
export function backOff(ms: number): number {
  return Math.min(2 * ms || 1, MAX_INTERVAL_MS);
}

/** Waits for a child to exit, without reaping it. */
export class ExitWatch {
  readonly #outcome = Promise.withResolvers<ExitStatus>();
  readonly status: Promise<ExitStatus> = this.#outcome.promise;
  /** What `status` has resolved to. */
  exit: ExitStatus | undefined;
  readonly #child: Exiting;
  readonly #onExit: () => void;
  #keepsAlive = true;
  /** The pidfd or kqueue. Without a usable one, a timer polls for the exit. */
  #exitFd: number | undefined;
  #interval = 0;
  /** Cancels the current wait. It is `undefined` once the child has exited. */
  #cancel: (() => void) | undefined;

  /** `onExit` runs before any callback on `status`. */
  constructor(child: Exiting, onExit: () => void) {
    this.#child = child;
    this.#onExit = onExit;
    this.#exitFd = child.exitDescriptor?.fd;
    // `status` rejects if other code reaped the child. That must not be an
    // unhandled rejection for a host that never awaits it.
    this.status.catch(() => {});
    this.#wait();
  }

  get keepsAlive(): boolean {
    return this.#keepsAlive;
  }

  set keepsAlive(value: boolean) {
    if (value === this.#keepsAlive) return;
    this.#keepsAlive = value;
    if (this.#cancel) waiter().whileOpen(() => (this.#cancel!(), this.#wait()));
  }

  #wait(): void {
    const fd = this.#exitFd;
    const keepsAlive = this.#keepsAlive;
    const onReady = (): void => this.#check();
    try {
      if (fd !== undefined) {
        waiter().watch(fd, { read: true, write: false, keepsAlive, onReady });
        this.#cancel = () => waiter().forget(fd);
        return;
      }
    } catch {
      // The child is already running, so fall back to a timer instead of
      // failing.
    }
    this.#interval = backOff(this.#interval);
    this.#cancel = waiter().after(this.#interval, onReady, keepsAlive);
  }

  #check(): void {
    this.#cancel!();
    try {
      const status = this.#child.status();
      if (!status) {
        // The descriptor can be ready before the status is, or a debugger may
        // have to collect the exit first. Poll from now on.
        this.#exitFd = undefined;
        return this.#wait();
      }
      this.#outcome.resolve(this.exit = status);
    } catch (error) {
      this.#outcome.reject(error);
    }
    this.#cancel = undefined;
    this.#onExit();
  }
}
