// Usage: npm run test:platforms -- [TARGET...] [FILE...]. Needs Debian on x64, and root.
import { dirname } from "node:path";
import process from "node:process";
import { ROOT } from "../../../scripts/paths.js";
import { nodeOf, runtime, RUNTIME_NAMES } from "../../../scripts/runtimes.js";
import { must } from "../../../scripts/shell.js";
import { suiteCommand } from "../../../scripts/suite.js";
import { checkHeaders } from "./headers.ts";
import { fromNpm, onMusl, underQemu } from "./rigs.ts";

const { devDependencies: pinned } = await Bun.file(`${ROOT}/package.json`)
  .json();

const words = process.argv.slice(2);
const files = words.filter((word) => word.startsWith("tests/"));

const suite = (name, executable, env = {}) =>
  must(suiteCommand(name, executable, files), {
    env: { PTY_TEST_RUNTIME: executable, ...env },
  });

function routes(variant, names) {
  for (const name of names) {
    suite(name, runtime(name), { PTY_TEST_VARIANT: variant });
  }
}

const emulated = (name, spec) =>
  suite(name, underQemu(name, fromNpm(spec)), {
    PTY_TEST_EMULATED: "1",
    PTY_TEST_WATCHDOG_MS: "600000",
  });

const TARGETS = {
  "headers": checkHeaders,
  "old-linux-routes": () => routes("old-linux", RUNTIME_NAMES),
  "oldest-deno": () => suite("deno", fromNpm("@deno/linux-x64-glibc@2.0.0")),
  "oldest-bun": () => suite("bun", fromNpm("@oven/bun-linux-x64@1.2.23")),
  "oldest-node": () => suite("node", nodeOf("26.9.0")),
  "flagged-node"() {
    const node = nodeOf("26.1.0");
    // An older Node that a test starts would refuse the flag.
    const PATH = `${dirname(node)}:${process.env.PATH}`;
    suite("node", node, { NODE_OPTIONS: "--experimental-ffi", PATH });
  },
  "musl": () =>
    suite("bun", onMusl(fromNpm(`@oven/bun-linux-x64-musl@${pinned.bun}`))),
  "arm64-deno": () =>
    emulated("deno", `@deno/linux-arm64-glibc@${pinned.deno}`),
  "arm64-bun": () => emulated("bun", `@oven/bun-linux-aarch64@${pinned.bun}`),
};

const chosen = words.filter((word) => !files.includes(word));
const names = chosen.length > 0 ? chosen : Object.keys(TARGETS);
const report = names.map((name) => {
  try {
    if (!Object.hasOwn(TARGETS, name)) {
      throw new Error(`The targets are: ${Object.keys(TARGETS).join(" ")}`);
    }
    TARGETS[name]();
    return `${name}: passed`;
  } catch (error) {
    process.exitCode = 1;
    return `${name}: FAILED: ${error.message}`;
  }
});
console.log(`\n${report.join("\n")}`);
