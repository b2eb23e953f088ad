const LIMIT_MS = 0.1;
const MOST_SKIPS = 255;

/**
 * Going through the waiter costs two thread switches, more than a quick child
 * takes to answer. This tries again for a moment first. Each failure doubles
 * the number of occasions that it then lets pass.
 */
export class Retry {
  #penalty = 0;
  #skips = 0;

  /** The first result of `attempt` that is not `undefined`, if any. */
  run<T>(attempt: () => T | undefined): T | undefined {
    if (this.#skips > 0) return void this.#skips--;
    const deadline = performance.now() + LIMIT_MS;
    do {
      const result = attempt();
      if (result !== undefined) {
        this.#penalty >>= 1;
        return result;
      }
    } while (performance.now() < deadline);
    this.#skips = this.#penalty;
    this.#penalty = Math.min(2 * this.#penalty + 1, MOST_SKIPS);
  }
}
