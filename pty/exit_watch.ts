import type { Child, ExitStatus } from "../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";

const LONGEST_INTERVAL_MS = 50;

/** The delay before the next look at something that gives no notice. */
export function backOff(ms: number): number {
  return Math.min(2 * ms || 1, LONGEST_INTERVAL_MS);
}

/** Waits for a child's exit, and does not reap it. */
export class ExitWatch {
  readonly #outcome = Promise.withResolvers<ExitStatus>();
  readonly status: Promise<ExitStatus> = this.#outcome.promise;
  readonly #child: Child;
  readonly #onExit: () => void;
  #keepsAlive = true;
  /** The exit notice, unless it has proved of no use. Then a timer stands in. */
  #notice: number | undefined;
  #interval = 0;
  /** Nothing once the child has exited. */
  #cancel: (() => void) | undefined;

  /** `onExit` runs before anyone sees `status` settle. */
  constructor(child: Child, onExit: () => void) {
    this.#child = child;
    this.#onExit = onExit;
    this.#notice = child.exitDescriptor?.fd;
    // A lost status is reported to those who ask, and crashes nobody else.
    this.status.catch(() => {});
    this.#wait();
  }

  get keepsAlive(): boolean {
    return this.#keepsAlive;
  }

  set keepsAlive(keep: boolean) {
    if (keep === this.#keepsAlive) return;
    this.#keepsAlive = keep;
    if (this.#cancel) waiter().whileOpen(() => (this.#cancel!(), this.#wait()));
  }

  #wait(): void {
    const fd = this.#notice;
    const keepsAlive = this.#keepsAlive;
    const onReady = (): void => this.#look();
    try {
      if (fd !== undefined) {
        waiter().watch(fd, { read: true, write: false, keepsAlive, onReady });
        this.#cancel = () => waiter().forget(fd);
        return;
      }
    } catch {
      // The child is running by now, so a timer has to do.
    }
    this.#interval = backOff(this.#interval);
    this.#cancel = waiter().after(this.#interval, onReady, keepsAlive);
  }

  #look(): void {
    this.#cancel!();
    try {
      const status = this.#child.status();
      if (!status) {
        // The notice can come early, or a debugger has first claim on the exit.
        this.#notice = undefined;
        return this.#wait();
      }
      this.#outcome.resolve(status);
    } catch (error) {
      this.#outcome.reject(error);
    }
    this.#cancel = undefined;
    this.#onExit();
  }
}
