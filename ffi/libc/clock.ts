/**
 * A clock and blocking waits built on libc, which fake timers cannot affect.
 */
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

/**
 * Busy-waits until `attempt` returns true. Returns false if `ms` pass first.
 */
export function spin(attempt: () => boolean, ms: number): boolean {
  const deadline = now() + ms;
  while (!attempt()) {
    // The thread or process being waited for may need this CPU core.
    system().libc.sched_yield();
    if (now() >= deadline) return false;
  }
  return true;
}

/**
 * Blocks like `spin`, but sleeps between attempts. Use it while the host is
 * unloading: spinning would make the FFI calls hot, and V8's background
 * compiler would then read their descriptions just as Deno frees them.
 */
export function blockUntil(attempt: () => boolean, ms: number): void {
  const deadline = now() + ms;
  while (!attempt() && now() < deadline) system().libc.poll(null, 0, 2);
}
