import { pollOne, type Wanted } from "../io.ts";
import { system } from "../system.ts";

const SPIN_MS = 0.4;
const NAP_MS = 1;
const MOST_SKIPS = 255;

/**
 * Going through the waiter costs two thread switches, more than a quick child
 * takes to answer. This waits in place for a moment first. Each failure doubles
 * the number of occasions that it then lets pass.
 */
export class Retry {
  #penalty = 0;
  #skips = 0;

  /** Counts an occasion, and says whether to use it. */
  isWorthIt(): boolean {
    if (this.#skips === 0) return true;
    this.#skips--;
    return false;
  }

  /** Repeats `attempt` until it succeeds or the time is up. */
  spin(attempt: () => boolean, limitMs: number = SPIN_MS): boolean {
    const { libc } = system();
    const deadline = performance.now() + limitMs;
    let inTime = true;
    let isDone = false;
    while (inTime && !isDone) {
      // The child, or the kernel's worker, may need this very core.
      libc.sched_yield();
      inTime = performance.now() < deadline;
      isDone = attempt();
    }
    this.#learn(inTime);
    return isDone;
  }

  /** Blocks until `fd` is ready or the time is up: slower, but no CPU. */
  nap(fd: number, wanted: Wanted): void {
    this.#learn(pollOne(fd, wanted, NAP_MS) !== 0);
  }

  #learn(inTime: boolean): void {
    if (inTime) {
      this.#penalty >>= 1;
    } else {
      this.#skips = this.#penalty;
      this.#penalty = Math.min(2 * this.#penalty + 1, MOST_SKIPS);
    }
  }
}
