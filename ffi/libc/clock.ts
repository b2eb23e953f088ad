/**
 * A clock and blocking waits built on libc, which fake timers cannot affect.
 */
import { retry, SLEEP_MS } from "./retry.ts";
import { system } from "./system.ts";

/**
 * A `struct timespec`. Only the low 32 bits of each field are read, which is
 * enough for 136 years.
 */
const time = new Uint32Array(new ArrayBuffer(16));

/** Returns the monotonic time in milliseconds. */
export function now(): number {
  const { abi, libc } = system();
  // macOS's monotonic clock counts sleep, and would end every wait as it wakes.
  const { CLOCK_UPTIME_RAW, CLOCK_MONOTONIC } = abi.constants;
  libc.clock_gettime(CLOCK_UPTIME_RAW ?? CLOCK_MONOTONIC, time);
  return time[0] * 1000 + time[2] / 1e6;
}

/** Blocks this thread. With 0, it only lets another one run. */
export function pause(ms: number): void {
  if (ms === 0) system().libc.sched_yield();
  else system().libc.poll(null, 0, ms);
}

/** Busy-waits until `attempt` returns true. Returns false if `ms` pass first. */
export function spin(attempt: () => boolean, ms: number): boolean {
  return retry({ now, pause }, attempt, ms, 0);
}

/** Blocks like `spin`, but sleeps between attempts. */
export function blockUntil(attempt: () => boolean, ms: number): void {
  retry({ now, pause }, attempt, ms, SLEEP_MS);
}
