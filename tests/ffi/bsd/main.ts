// Usage: npm run test:bsd -- [MODEL...] [deno] [bun] [node] [FILE...]
import process from "node:process";
import { runtime, RUNTIME_NAMES } from "../../../scripts/runtimes.js";
import { must } from "../../../scripts/shell.js";
import { suiteCommand } from "../../../scripts/suite.js";

/** One runtime for each, unless others are named. FreeBSD has only Bun. */
const RUNTIMES = {
  "macos14-arm64": "deno",
  "macos14-x64": "bun",
  "macos15-arm64": "node",
  "macos15-x64": "deno",
  "freebsd": "bun",
};

const words = process.argv.slice(2);
const models = words.filter((word) => word in RUNTIMES);
const runtimes = words.filter((word) => RUNTIME_NAMES.includes(word));
const files = words.filter((word) => ![...models, ...runtimes].includes(word));

const report = (models.length > 0 ? models : Object.keys(RUNTIMES)).flatMap((
  model,
) =>
  (runtimes.length > 0 && model !== "freebsd" ? runtimes : [RUNTIMES[model]])
    .map((name) => {
      try {
        must(suiteCommand(name, runtime(name), files), {
          env: { PTY_TEST_MODEL: model },
        });
        return `${model} on ${name}: passed`;
      } catch (error) {
        process.exitCode = 1;
        return `${model} on ${name}: FAILED: ${error.message}`;
      }
    })
);
console.log(`\n${report.join("\n")}`);
