import { Retry } from "../ffi/wait/retry.ts";

/** Traffic closer together than this is a program's, and worth CPU to speed up. */
const BUSY_MS = 1;
/** Smaller chunks are echoes and prompts, with nothing close behind them. */
const STREAM_CHUNK_SIZE = 64;
/** Long enough for a small program to load and answer. */
const START_SPIN_MS = 2;

/** Shared by all terminals, as each meets it only once. */
const afterStart = new Retry();

/** Decides when a read that found nothing waits in place, and how. */
export class ReadRetry {
  readonly #afterOutput = new Retry();
  readonly #afterInput = new Retry();
  /** Set by traffic and cleared by use, so an idle terminal never retries. */
  #next: Retry | undefined;
  #lastRun = -Infinity;

  noteStart(): void {
    this.#next = afterStart;
  }

  noteInput(): void {
    this.#next = this.#afterInput;
  }

  noteOutput(chunk: Uint8Array): void {
    if (chunk.length >= STREAM_CHUNK_SIZE) this.#next = this.#afterOutput;
  }

  /** The retry that is due, if any, for `run`. */
  take(): Retry | undefined {
    const retry = this.#next;
    this.#next = undefined;
    return retry?.isWorthIt() ? retry : undefined;
  }

  run(retry: Retry, fd: number, attempt: () => boolean): void {
    if (retry === afterStart) {
      retry.spin(attempt, START_SPIN_MS);
    } else if (performance.now() - this.#lastRun < BUSY_MS) {
      retry.spin(attempt);
    } else {
      retry.nap(fd);
      attempt();
    }
    this.#lastRun = performance.now();
  }
}
