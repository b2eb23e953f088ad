/** `Screen` under a flood, beside the bare emulator. */
import { Terminal } from "../lib/screen/xterm.ts";
import type { Sample, Sampler } from "./jobs.ts";
import { collectGarbage, startClock } from "./measure.ts";
import { load } from "./subjects/openpt.ts";

const { spawn }: typeof import("../mod.ts") = await load(".");
const { Screen }: typeof import("../lib/screen/mod.ts") = await load(
  "./screen",
);

/** Coloured lines, as a build or a test run prints them. */
function flood(megabytes: number): ReturnType<typeof spawn> {
  const line =
    "\x1b[32mok\x1b[m some output, line by line, of a usual length\r";
  const script = `yes "$0" | head -c ${megabytes}000000`;
  // Raw output is the fastest, which leaves the emulator as the limit.
  return spawn("sh", ["-c", script, line], { raw: true });
}

async function timeScreen(megabytes: number): Promise<number> {
  await using child = await flood(megabytes);
  const elapsed = startClock();
  await using screen = new Screen(child.pty, { timeout: Infinity });
  if (!/^ok some/.test(await screen.waitForEnd())) throw new Error("no text");
  return elapsed().wall;
}

async function timeBare(megabytes: number): Promise<number> {
  await using child = await flood(megabytes);
  const elapsed = startClock();
  const xterm = new Terminal();
  for await (const chunk of child.pty) {
    // After input, xterm.js renders at once and not on a timer.
    xterm.input("");
    xterm.write(chunk);
  }
  return elapsed().wall;
}

/** A sample is the Screen's rate as a share of the bare emulator's. */
export async function screenRate(): Promise<Sampler> {
  const sample = async (): Promise<Sample> => {
    const [bare, wall] = [await timeBare(4), await timeScreen(4)];
    return { units: bare / wall, wall, cpu: 0 };
  };
  for (let count = 0; count < 3; count++) await sample();
  return sample;
}

/** A sample is the MiB that a Screen and an unread mirror hold after a flood. */
export function screenMemory(megabytes: number): Sampler {
  const live = async (): Promise<number> => {
    await collectGarbage();
    const { heapUsed, arrayBuffers } = globalThis.process.memoryUsage();
    return (heapUsed + arrayBuffers) / 2 ** 20;
  };
  return async () => {
    await timeScreen(4);
    const before = await live();
    await using child = await flood(megabytes);
    await using screen = new Screen(child.pty, { timeout: Infinity });
    const mirror = screen.mirror();
    await screen.waitForEnd();
    const units = await live() - before;
    await mirror.cancel();
    return { units, wall: 1, cpu: 0 };
  };
}
