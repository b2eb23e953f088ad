import type { Sampler } from "./jobs.ts";
import { peakMemory, startClock } from "./measure.ts";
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

const DEFINITIONS = {
  variables: "v$i=value$i",
  functions: "f$i() { echo $i; }",
  aliases: "alias a$i='echo $i'",
};

/** A unit is one fork of a shell that has `count` definitions of one kind. */
export function forkWith(
  name: "bash" | "zsh",
  kind: keyof typeof DEFINITIONS,
  count: number,
): Sampler {
  return async () => {
    await using shell = await openShell({ shell: name });
    await shell.exec(
      `for ((i = 0; i < ${count}; i++)); do eval "${DEFINITIONS[kind]}"; done`,
      { timeout: Infinity, until: "done" },
    );
    const elapsed = startClock();
    await shell.fork();
    return { units: 1, ...elapsed() };
  };
}

// Run by itself, this file prints how a fork's time grows.
if (import.meta.main) {
  for (const name of ["bash", "zsh"] as const) {
    for (const kind of ["variables", "functions", "aliases"] as const) {
      const times: string[] = [];
      for (const count of [500, 5000, 50_000]) {
        const { wall } = await forkWith(name, kind, count)();
        times.push(`${count}: ${Math.round(wall * 1000)} ms`);
      }
      console.log(`A fork of ${name} with ${kind}. ${times.join(", ")}`);
    }
  }
}
