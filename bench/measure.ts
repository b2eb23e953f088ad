import { readFileSync } from "node:fs";
import process from "node:process";

export function delay(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Returns a function that gives the seconds of time and of the host's CPU since now. */
export function startClock(): () => { wall: number; cpu: number } {
  const cpuBefore = process.cpuUsage();
  const start = performance.now();
  return () => {
    const wall = (performance.now() - start) / 1000;
    const { user, system } = process.cpuUsage(cpuBefore);
    return { wall, cpu: (user + system) / 1e6 };
  };
}

/** Deno needs `--v8-flags=--expose-gc` for this. */
export async function collectGarbage(): Promise<void> {
  // What a finished call left behind is only free once the loop has run.
  await delay(20);
  const { Bun: bun, gc } = globalThis as {
    Bun?: { gc(now: true): void };
    gc?(): void;
  };
  if (bun) bun.gc(true);
  else gc!();
}

/** Returns a function that gives the most ms by which a 1 ms timer was late since now. */
export function watchDelay(): () => number {
  let [last, worst] = [performance.now(), 0];
  const timer = setInterval(() => {
    const time = performance.now();
    [last, worst] = [time, Math.max(worst, time - last - 1)];
  }, 1);
  return () => (clearInterval(timer), worst);
}

/** The most resident memory that this process has had, in MiB. */
export function peakMemory(): number {
  const status = readFileSync("/proc/self/status", "utf8");
  return Number(/VmHWM:\s*(\d+)/.exec(status)![1]) / 1024;
}
