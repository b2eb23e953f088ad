import type { Wanted } from "../ffi/io.ts";
import { Retry } from "../ffi/wait/retry.ts";
import { isTurnOver } from "../ffi/wait/turns.ts";

/** Input closer together than this is a program's, and worth CPU to speed up. */
const BUSY_MS = 1;
/** Smaller transfers are echoes and prompts, with nothing close behind them. */
const STREAM_SIZE = 64;
/** Long enough for a small program to load and answer. */
const START_SPIN_MS = 2;

/** Shared by all terminals, as each meets it only once. */
const startSpin = new Retry();

export type Occasion = "start" | "input" | "stream";

/** Decides when a call that would wait does so in place first, and how. */
export class Retries {
  readonly #inputSpin = new Retry();
  readonly #naps = { input: new Retry(), stream: new Retry() };
  /** Set by traffic and cleared by use, so an idle terminal never retries. */
  #occasion: Occasion | undefined;
  #lastRun = -Infinity;

  note(occasion: Occasion): void {
    this.#occasion = occasion;
  }

  noteTransfer(size: number): void {
    if (size >= STREAM_SIZE) this.#occasion = "stream";
  }

  /** The occasion to `run` on, if there is one and it has been paying. */
  take(): Occasion | undefined {
    const occasion = this.#occasion;
    this.#occasion = undefined;
    if (!occasion) return undefined;
    // Other waits end in a result, which gives the event loop its turn.
    if (occasion === "stream" && isTurnOver()) return undefined;
    const retry = occasion === "start" ? startSpin : this.#naps[occasion];
    return retry.isWorthIt() ? occasion : undefined;
  }

  /** `attempt` serves the waiting calls, and says whether no read is left. */
  run(
    occasion: Occasion,
    fd: number,
    wanted: Wanted,
    attempt: () => boolean,
  ): void {
    if (occasion === "start") {
      return void startSpin.spin(attempt, START_SPIN_MS);
    }
    const spins = occasion === "input" && !wanted.write &&
      performance.now() - this.#lastRun < BUSY_MS &&
      this.#inputSpin.isWorthIt();
    if (!spins || !this.#inputSpin.spin(attempt)) {
      this.#naps[occasion].nap(fd, wanted);
      attempt();
    }
    this.#lastRun = performance.now();
  }
}
