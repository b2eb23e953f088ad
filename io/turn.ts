import { now, spin } from "../ffi/mod.ts";

/** How long results may come at once before the event loop must run. */
const TURN_MS = 2;
/** All waiting in place that one turn may hold, and the most for one answer. */
const BUDGET_MS = 1;
const SPIN_MS = 0.3;
/** Input closer together than this is a program's, and worth CPU to speed up. */
const BUSY_MS = 1;
const MOST_SKIPS = 255;

/** What all terminals together may take from one turn of the event loop. */
export class Turn {
  #start: number | undefined;
  #spentMs = 0;
  #lastInput = { fd: -1, at: 0 };
  #penalty = 0;
  #skips = 0;

  /** Notes that the event loop has just run. */
  begin(): void {
    this.#start = undefined;
    this.#spentMs = 0;
  }

  isOver(): boolean {
    const time = now();
    return time - (this.#start ??= time) >= TURN_MS;
  }

  /** Notes input, and says whether `fd` is busy and no other terminal is. */
  noteInput(fd: number): boolean {
    const last = this.#lastInput;
    this.#lastInput = { fd, at: now() };
    return fd === last.fd && this.#lastInput.at - last.at < BUSY_MS;
  }

  /**
   * The waiter costs two thread switches, more than a quick child takes to
   * answer. This repeats `attempt` for a moment, if the budget allows. Each
   * failure doubles the number of occasions that are then let pass.
   */
  waitInPlace(attempt: () => boolean): boolean {
    if (this.#spentMs + SPIN_MS > BUDGET_MS) return false;
    if (this.#skips > 0) {
      this.#skips--;
      return false;
    }
    const start = now();
    const isDone = spin(attempt, SPIN_MS);
    if (isDone) {
      this.#penalty >>= 1;
    } else {
      this.#skips = this.#penalty;
      this.#penalty = Math.min(2 * this.#penalty + 1, MOST_SKIPS);
    }
    this.#spentMs += now() - start;
    return isDone;
  }
}
