/**
 * The pause between attempts while the host is unloading. Spinning would make
 * the FFI calls hot, and V8's background compiler would then read their
 * descriptions just as Deno frees them.
 */
export const SLEEP_MS = 2;

/** Blocks until `attempt` returns true. Returns false if `ms` pass first. */
export function retry(
  clock: { now(): number; pause(ms: number): void },
  attempt: () => boolean,
  ms: number,
  pauseMs: number,
): boolean {
  const deadline = clock.now() + ms;
  while (!attempt()) {
    // The thread or process being waited for may need this CPU core.
    clock.pause(pauseMs);
    if (clock.now() >= deadline) return false;
  }
  return true;
}
