import type { Sampler } from "./jobs.ts";
import { peakMemory } from "./measure.ts";
import { load } from "./subjects/openpt.ts";

const { openShell }: typeof import("../lib/shell/mod.ts") = await load(
  "./shell",
);

/** A sample is the MiB by which 300 MB of output raise the peak that 100 MB have set. */
export const floodMemory: Sampler = async () => {
  await using shell = await openShell();
  const flood = (megabytes: number): Promise<unknown> =>
    shell.exec(
      `yes 'some output, line by line, of a usual length' | head -c ${megabytes}000000`,
      { timeout: Infinity, onOutput() {} },
    );
  await flood(100);
  const before = peakMemory();
  await flood(300);
  return { units: peakMemory() - before, wall: 1, cpu: 0 };
};
