import { now, spin } from "../../ffi/mod.ts";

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
  /**
   * How many busy-waits to skip now, and after the next failure. A child that
   * never replies may still be quick to make room, so each goal has its counts.
   */
  readonly #skips = { reply: { left: 0, next: 0 }, room: { left: 0, next: 0 } };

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
   * calls for that `goal` that are skipped.
   */
  busyWait(goal: "reply" | "room", attempt: () => boolean): boolean {
    if (this.#spinMs + MAX_SPIN_MS > MAX_SPIN_PER_TURN_MS) return false;
    const skips = this.#skips[goal];
    if (skips.left > 0) {
      skips.left--;
      return false;
    }
    const start = now();
    const isDone = spin(attempt, MAX_SPIN_MS);
    if (isDone) {
      skips.next >>= 1;
    } else {
      skips.left = skips.next;
      skips.next = Math.min(2 * skips.next + 1, MAX_SKIPS);
    }
    this.#spinMs += now() - start;
    return isDone;
  }
}
