/** A started child, from its spawn until it is reaped. */
import { closeDescriptor } from "../descriptors.ts";
import { system } from "../system.ts";
import { unwatch, watch } from "../wait/waiter.ts";
import { type ExitStatus, openExitDescriptor, reapNow } from "./reap.ts";

const LONGEST_CHECK_INTERVAL_MS = 50;

/** Children without an exit descriptor. One timer checks on them all. */
const unwatched = new Set<Child>();
let timer: ReturnType<typeof setTimeout> | undefined;

function checkUnwatchedIn(ms: number): void {
  clearTimeout(timer);
  if (unwatched.size === 0) return;
  timer = setTimeout(() => {
    for (const child of unwatched) child.check();
    checkUnwatchedIn(Math.min(2 * ms, LONGEST_CHECK_INTERVAL_MS));
  }, ms);
  if (![...unwatched].some((child) => child.keepsAlive)) {
    system().runtime.unrefTimer(timer);
  }
}

export class Child {
  readonly pid: number;
  readonly status: Promise<ExitStatus>;
  /** Once true, `pid` may be some other process's. */
  isReaped = false;
  #exitFd: number;
  #keepsAlive = true;
  #isPinned = false;
  readonly #outcome = Promise.withResolvers<ExitStatus>();
  readonly #onReaped: () => void;

  /** `onReaped` runs before anyone sees `status` settle. */
  constructor(pid: number, onReaped: () => void) {
    this.pid = pid;
    this.status = this.#outcome.promise;
    // A lost status is reported to those who ask, and crashes nobody else.
    this.status.catch(() => {});
    this.#onReaped = onReaped;
    this.#exitFd = openExitDescriptor(pid);
    this.#watch();
  }

  get keepsAlive(): boolean {
    return this.#keepsAlive;
  }

  set keepsAlive(keep: boolean) {
    this.#keepsAlive = keep;
    this.#watch();
  }

  /** A pinned child is not reaped, so its pid and group stay safe to signal. */
  set isPinned(pinned: boolean) {
    this.#isPinned = pinned;
    if (!this.check()) this.#watch();
  }

  /** Reaps the child if it has exited, and says whether it is reaped. */
  check(): boolean {
    if (this.isReaped || this.#isPinned) return this.isReaped;
    try {
      const status = reapNow(this.pid, this.#exitFd);
      if (!status) return false;
      this.#outcome.resolve(status);
    } catch (error) {
      this.#outcome.reject(error);
    }
    this.isReaped = true;
    this.#closeExitFd();
    if (unwatched.delete(this)) checkUnwatchedIn(1);
    this.#onReaped();
    return true;
  }

  #watch(): void {
    if (this.isReaped) return;
    if (this.#exitFd >= 0) {
      try {
        const wanted = {
          read: true,
          write: false,
          keepsAlive: this.#keepsAlive,
        };
        return watch(this.#exitFd, wanted, this.#onExit);
      } catch {
        // The child is running by now, so the timer has to do.
        this.#closeExitFd();
      }
    }
    unwatched.add(this);
    checkUnwatchedIn(1);
  }

  readonly #onExit = (): void => {
    if (this.#isPinned || this.check()) return;
    // The exit was announced early, or a debugger has first claim on it.
    this.#closeExitFd();
    this.#watch();
  };

  #closeExitFd(): void {
    if (this.#exitFd < 0) return;
    unwatch(this.#exitFd);
    closeDescriptor(this.#exitFd);
    this.#exitFd = -1;
  }
}
