import { kernel32 } from "./kernel32.ts";

const ticks = new Uint32Array(new ArrayBuffer(8));
let ticksPerMs: number | undefined;

function read(query: (into: Uint32Array) => number): number {
  query(ticks);
  return ticks[0] + ticks[1] * 2 ** 32;
}

export const clock = {
  now(): number {
    ticksPerMs ??= read(kernel32().QueryPerformanceFrequency) / 1000;
    return read(kernel32().QueryPerformanceCounter) / ticksPerMs;
  },
  pause: (ms: number): void => kernel32().Sleep(ms),
};
