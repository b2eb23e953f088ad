/** Usage: npm run soak -- [load] [model] [repeat]. Linux only. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { ROOT } from "../../scripts/paths.js";
import { runtime } from "../../scripts/runtimes.js";
import { must } from "../../scripts/shell.js";
import { suiteCommand } from "../../scripts/suite.js";

const RUNTIMES = ["deno", "bun"] as const;
const REPEATS = 30;

async function repeatSuite(name: "deno" | "bun"): Promise<void> {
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
    // Left to itself, V8 grows its young generation by some 50 MiB and stops.
    must([
      runtime("deno"),
      "run",
      "-A",
      "--v8-flags=--expose-gc,--max-semi-space-size=4",
      "bench/soak/load.ts",
    ]);
    must([runtime("bun"), "bench/soak/load.ts"]);
  },
  model() {
    for (const name of RUNTIMES) {
      const command = suiteCommand(name, runtime(name), [
        "tests/model_test.ts",
      ]);
      must(command, { env: { PTY_TEST_SEEDS: "300" } });
    }
  },
  // Both suites run at once, so each is more load for the other.
  async repeat() {
    const burners = [burnCpu(), burnCpu()];
    await Promise.all(RUNTIMES.map(repeatSuite));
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
