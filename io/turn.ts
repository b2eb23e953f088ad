import { now, spin } from "../ffi/mod.ts";

/** How long calls may return immediately before the event loop must run. */
const TURN_MS = 2;
/** The limit on all busy-waiting in one turn of the event loop. */
const MAX_SPIN_PER_TURN_MS = 1;
/** The limit on a single busy-wait. */
const MAX_SPIN_MS = 0.3;
/**
 * Writes closer together than this come from a program rather than a person, so
 * lower latency is worth the CPU time.
 */
const RAPID_INPUT_MS = 1;
const MAX_SKIPS = 255;

/**
 * The time budget for one turn of the event loop. All terminals share it, so
 * that immediate results and busy-waits cannot starve the host's other work.
 */
export class Turn {
  #start: number | undefined;
  #spinMs = 0;
  #lastInput = { fd: -1, at: 0 };
  /** How many busy-waits to skip after the next failure. */
  #nextSkips = 0;
  #skipsLeft = 0;

  /** Resets the budget. Call this when the event loop has just run. */
  begin(): void {
    this.#start = undefined;
    this.#spinMs = 0;
  }

  /** Returns whether the turn's time is up. The first call starts the clock. */
  isOver(): boolean {
    const time = now();
    return time - (this.#start ??= time) >= TURN_MS;
  }

  /**
   * Records a write to `fd`. Returns whether the input is rapid: the previous
   * write came just before, and went to the same file descriptor.
   */
  noteInput(fd: number): boolean {
    const last = this.#lastInput;
    this.#lastInput = { fd, at: now() };
    return fd === last.fd && this.#lastInput.at - last.at < RAPID_INPUT_MS;
  }

  /**
   * Repeats `attempt` briefly, if the budget allows, and returns whether it
   * succeeded. This avoids the waiter's two thread switches, which take longer
   * than a fast child takes to reply. Each failure doubles the number of later
   * calls that are skipped.
   */
  busyWait(attempt: () => boolean): boolean {
    if (this.#spinMs + MAX_SPIN_MS > MAX_SPIN_PER_TURN_MS) return false;
    if (this.#skipsLeft > 0) {
      this.#skipsLeft--;
      return false;
    }
    const start = now();
    const isDone = spin(attempt, MAX_SPIN_MS);
    if (isDone) {
      this.#nextSkips >>= 1;
    } else {
      this.#skipsLeft = this.#nextSkips;
      this.#nextSkips = Math.min(2 * this.#nextSkips + 1, MAX_SKIPS);
    }
    this.#spinMs += now() - start;
    return isDone;
  }
}
