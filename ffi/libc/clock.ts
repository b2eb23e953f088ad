/** Time from libc, which no test can fake. */
import { system } from "./system.ts";

/** A `struct timespec`. The upper half of each field is 0 for 136 years. */
const time = new Uint32Array(new ArrayBuffer(16));

/** Milliseconds since some fixed moment. */
export function now(): number {
  const { abi, libc } = system();
  libc.clock_gettime(abi.constants.CLOCK_MONOTONIC, time);
  return time[0] * 1000 + time[2] / 1e6;
}

/** Blocks until `attempt` succeeds or `ms` are up, and says if it was in time. */
export function spin(attempt: () => boolean, ms: number): boolean {
  const deadline = now() + ms;
  while (!attempt()) {
    // What is awaited may need this very core.
    system().libc.sched_yield();
    if (now() >= deadline) return false;
  }
  return true;
}

/**
 * As `spin`, but asleep in between, for a program that is ending. Hot code would
 * be compiled in the background then, and Deno frees what that compiler reads.
 */
export function blockUntil(attempt: () => boolean, ms: number): void {
  const deadline = now() + ms;
  while (!attempt() && now() < deadline) system().libc.poll(null, 0, 2);
}
