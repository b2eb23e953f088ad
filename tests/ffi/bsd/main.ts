// Usage: npm run test:bsd -- [MODEL...] [deno] [bun] [node] [FILE...]
import process from "node:process";
import { runtime, RUNTIME_NAMES } from "../../../scripts/runtimes.js";
import { logOf } from "../../../scripts/shell.js";
import { suiteCommand } from "../../../scripts/suite.js";

/** One runtime for each, unless others are named. FreeBSD has only Bun. */
const RUNTIMES = {
  "macos14-arm64": "deno",
  "macos15-x64": "deno",
  "macos15-arm64": "node",
  "macos14-x64": "bun",
  "freebsd": "bun",
};

const words = process.argv.slice(2);
const models = words.filter((word) => word in RUNTIMES);
const runtimes = words.filter((word) => RUNTIME_NAMES.includes(word));
const files = words.filter((word) => ![...models, ...runtimes].includes(word));

const runs = (models.length > 0 ? models : Object.keys(RUNTIMES)).flatMap((
  model,
) =>
  (runtimes.length > 0 && model !== "freebsd" ? runtimes : [RUNTIMES[model]])
    .map((name) => ({
      model,
      name,
      command: suiteCommand(name, runtime(name), files),
    }))
);
const report = [];

// A suite waits for much of its time, so two run at once.
await Promise.all([0, 1].map(async () => {
  for (let next; (next = runs.shift());) {
    const { model, name, command } = next;
    const { log, isPassed } = await logOf(command, { PTY_TEST_MODEL: model });
    console.log(log);
    report.push(`${model} on ${name}: ${isPassed ? "passed" : "FAILED"}`);
    if (!isPassed) process.exitCode = 1;
  }
}));
console.log(`\n${report.join("\n")}`);
