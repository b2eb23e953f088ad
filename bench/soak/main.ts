/** Usage: npm run soak -- [load] [lifetimes] [model] [repeat]. Linux only. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import process from "node:process";
import { CACHE, ROOT } from "../../scripts/paths.js";
import { runtime, RUNTIME_NAMES } from "../../scripts/runtimes.js";
import { must } from "../../scripts/shell.js";
import { suiteCommand } from "../../scripts/suite.js";

type Name = typeof RUNTIME_NAMES[number];

const REPEATS = Number(process.env.PTY_SOAK_REPEATS ?? 30);
const LIFETIMES = Number(process.env.PTY_SOAK_LIFETIMES ?? 1_000_000);
/** Left to itself, V8 grows its young generation by some 50 MiB and stops. */
const FLAGS = {
  deno: ["run", "-A", "--v8-flags=--expose-gc,--max-semi-space-size=4"],
  bun: [],
  node: ["--expose-gc", "--max-semi-space-size=4"],
};

async function repeatSuite(name: Name): Promise<void> {
  let failures = 0;
  for (let round = 1; round <= REPEATS; round++) {
    const [file, ...args] = suiteCommand(name, runtime(name));
    const suite = spawn(file, args, {
      cwd: ROOT,
      env: { ...process.env, NO_COLOR: "1" },
    });
    let log = "";
    for (const stream of [suite.stdout, suite.stderr]) {
      stream.on("data", (data) => log += data);
    }
    const [code] = await once(suite, "close");
    if (code !== 0) failures++;
    console.log(
      `${name} ${round}/${REPEATS}: ${
        code === 0 ? "passed" : `FAILED\n${log}`
      }`,
    );
  }
  console.log(`${name}: ${failures} of ${REPEATS} runs failed`);
  if (failures > 0) process.exitCode = 1;
}

/** Spins for as long as this process lives. */
function burnCpu(): ChildProcess {
  return spawn("sh", ["-c", "while kill -0 $PPID; do :; done"], {
    stdio: "ignore",
  });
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
        "tests/model_test.ts",
      ]);
      must(command, { env: { PTY_TEST_SEEDS: "300" } });
    }
  },
  // The suites run at once, so each is more load for the others.
  async repeat() {
    const burners = [burnCpu(), burnCpu()];
    await Promise.all(RUNTIME_NAMES.map(repeatSuite));
    for (const burner of burners) burner.kill();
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
