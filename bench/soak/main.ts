/** Usage: npm run soak -- [load] [lifetimes] [model] [interrupts] [repeat]. Linux only. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { CACHE, ROOT } from "../../scripts/paths.js";
import { runtime, RUNTIME_NAMES } from "../../scripts/runtimes.js";
import { logOf, must } from "../../scripts/shell.js";
import { suiteCommand } from "../../scripts/suite.js";

type Name = typeof RUNTIME_NAMES[number];

const REPEATS = Number(process.env.PTY_SOAK_REPEATS ?? 30);
const LIFETIMES = Number(process.env.PTY_SOAK_LIFETIMES ?? 1_000_000);
const INTERRUPTS = Number(process.env.PTY_SOAK_INTERRUPTS ?? 3000);
/** Left to itself, V8 grows its young generation for a long while, and then stops. */
const FLAGS = {
  deno: ["run", "-A", "--v8-flags=--expose-gc,--max-semi-space-size=4"],
  bun: [],
  node: ["--expose-gc", "--max-semi-space-size=4"],
};

/** Gives the suite's log if it has failed. */
async function runSuite(name: Name): Promise<string | undefined> {
  const command = suiteCommand(name, runtime(name));
  const { log, isPassed } = await logOf(command, { NO_COLOR: "1" });
  return isPassed ? undefined : log;
}

const PARTS: Record<string, () => void | Promise<void>> = {
  load() {
    for (const name of RUNTIME_NAMES) {
      must([runtime(name), ...FLAGS[name], "bench/soak/load.ts"]);
    }
  },
  async lifetimes() {
    const each = String(Math.ceil(LIFETIMES / RUNTIME_NAMES.length));
    const child = `${CACHE}/soak-child`;
    mkdirSync(CACHE, { recursive: true });
    must(["cc", "-O2", "-static", "-o", child, "bench/soak/child.c"]);
    await Promise.all(RUNTIME_NAMES.map(async (name) => {
      const args = [...FLAGS[name], "bench/soak/lifetimes.ts", child, each];
      const host = spawn(runtime(name), args, { cwd: ROOT });
      host.stdout.on("data", (data) => console.log(`${name}: ${data}`.trim()));
      host.stderr.pipe(process.stderr);
      if ((await once(host, "close"))[0] !== 0) process.exitCode = 1;
    }));
  },
  model() {
    for (const name of RUNTIME_NAMES) {
      const command = suiteCommand(name, runtime(name), [
        "tests/lib/io/model_test.ts",
      ]);
      must(command, { env: { PTY_TEST_SEEDS: "300" } });
    }
  },
  interrupts() {
    const shells = [process.env.PTY_TEST_BASH ?? "bash", "zsh"];
    const each = String(Math.ceil(INTERRUPTS / RUNTIME_NAMES.length));
    for (const shell of shells) {
      for (const name of RUNTIME_NAMES) {
        const script = "bench/soak/interrupts.ts";
        must([runtime(name), ...FLAGS[name], script, shell, each]);
      }
    }
  },
  // More suites than cores run at once, so each is load for the others.
  async repeat() {
    const runs = Array.from({ length: REPEATS }, () => RUNTIME_NAMES).flat();
    const queue = runs.entries();
    let failures = 0;
    const work = async (): Promise<void> => {
      for (const [index, name] of queue) {
        const log = await runSuite(name);
        if (log !== undefined) failures++;
        const outcome = log === undefined ? "passed" : `FAILED\n${log}`;
        console.log(`${index + 1}/${runs.length}, ${name}: ${outcome}`);
      }
    };
    await Promise.all(Array.from({ length: 2 * availableParallelism() }, work));
    console.log(`${failures} of ${runs.length} runs failed`);
    if (failures > 0) process.exitCode = 1;
  },
};

const names = process.argv.length > 2
  ? process.argv.slice(2)
  : Object.keys(PARTS);
if (names.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`The parts are: ${Object.keys(PARTS).join(" ")}`);
  process.exit(2);
}
for (const name of names) await PARTS[name]();
