import { type InputReport, now } from "../ffi/mod.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";

const SHORTEST_INTERVAL_MS = 1;
const LONGEST_INTERVAL_MS = 50;
/** Looks are at least this many times their cost apart. */
const REST_FACTOR = 20;
/** The same for the looks of all waits together. */
const SHARED_REST_FACTOR = 5;

/** Silence for this long is taken for a wait, where the kernel will not tell. */
export const GUESS_MS = 500;

/** When the looks that have been taken, by any wait, are paid for. */
let paidUntil = 0;

/** The kernel announces no change of input state. This paces the looks at it. */
export class InputProbe {
  readonly #pty: Pty;
  #lastActivity = now();
  #lastCost = 0;
  #notBefore = 0;
  /** A wait that was seen, while the output from before it is still being read. */
  #seen: { state: InputReport["state"]; isRead(): boolean } | undefined;
  #written: number | undefined;

  constructor(pty: Pty) {
    this.#pty = pty;
  }

  /** There has been output or input, so a change is likely soon. */
  noteActivity(time: number = now()): void {
    this.#lastActivity = Math.max(this.#lastActivity, time);
  }

  /** For a new wait: more may have been written since the last look. */
  forgetLastLook(): void {
    this.#seen = undefined;
  }

  get quietMs(): number {
    return now() - this.#lastActivity;
  }

  /** How long to wait before the next look. */
  get interval(): number {
    return Math.max(
      SHORTEST_INTERVAL_MS,
      Math.min(this.quietMs / 4, LONGEST_INTERVAL_MS),
      this.#notBefore - now(),
    );
  }

  /**
   * The state, or nothing if it is too soon to look again. A wait is reported
   * only once the terminal's reader has had all that was written before it.
   */
  sample(): InputReport | undefined {
    const start = now();
    if (start < this.#notBefore) return undefined;
    const terminal = terminalOf(this.#pty);
    if (!terminal) return { state: this.#pty.inputState?.() ?? "unknown" };
    const { channel } = terminal;
    // Anyone's input ends a silence, even the answer to a query.
    if (channel.written !== (this.#written ??= channel.written)) {
      this.#written = channel.written;
      this.#seen = undefined;
      this.noteActivity(start);
    }
    const report = terminal.probeInput();
    // One slow look says little: the code was cold, or lost its core.
    const cost = now() - start;
    const usual = Math.min(cost, this.#lastCost);
    paidUntil = Math.max(paidUntil, start) + SHARED_REST_FACTOR * usual;
    this.#notBefore = Math.max(start + REST_FACTOR * usual, paidUntil);
    this.#lastCost = cost;

    const earlier = this.#seen;
    this.#seen = undefined;
    const { state } = report;
    if (state === "none" || state === "unread") return report;
    // Another state is another wait, with more output before it.
    const isSame = earlier?.state === state;
    const isRead = isSame ? earlier.isRead : channel.mark();
    if (!isRead()) return void (this.#seen = { state, isRead });
    // A guess needs silence, and an old mark says nothing of what came since.
    if (isSame && state === "unknown") this.noteActivity(start);
    return report;
  }
}

/** Whether a look that followed `quietMs` of silence found a wait for input. */
export function isWaiting(
  report: InputReport | undefined,
  quietMs: number,
): boolean {
  return report?.state === "reading" || report?.state === "listening" ||
    (report?.state === "unknown" && quietMs >= GUESS_MS);
}
