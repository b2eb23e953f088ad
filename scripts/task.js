// Usage: task.js NAME [ARG...]. Installs the pinned tools, then runs the task.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { installStarship } from "./on_demand.js";
import { ROOT } from "./paths.js";
import { runtime } from "./runtimes.js";
import { IS_WINDOWS, isOnPath, must, NPM } from "./shell.js";
import { suiteCommand } from "./suite.js";

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(`${ROOT}/${path}`, "utf8"));

function install() {
  const isCurrent = Object.entries(readJson("package.json").devDependencies)
    .every(([name, version]) => {
      const manifest = `node_modules/${name}/package.json`;
      return existsSync(`${ROOT}/${manifest}`) &&
        readJson(manifest).version === version;
    });
  if (isCurrent) return;
  if (isOnPath("npm")) {
    must([...NPM, "ci", "--include=dev", "--ignore-scripts"]);
  } else if ("Deno" in globalThis) must([process.execPath, "install"]);
  else must([process.execPath, "install", "--no-save"]);
}

// Deno's look for a newer version would disturb timings and descriptor counts.
process.env.DENO_NO_UPDATE_CHECK = "1";

const [name, ...args] = process.argv.slice(2);
const deno = (/** @type {string[]} */ ...words) =>
  must([runtime("deno"), ...words]);
const bun = (/** @type {string[]} */ ...words) =>
  must([runtime("bun"), ...words]);
/** @param {"deno" | "bun" | "node"} name */
const suite = (name) => must(suiteCommand(name, runtime(name), args));
/** @param {string} folder @param {RegExp} pattern */
const filesIn = (folder, pattern) =>
  readdirSync(`${ROOT}/${folder}`).filter((file) => pattern.test(file)).map((
    file,
  ) => `${folder}/${file}`);

/** Node runs the examples from the built package, as it has no way to map imports. */
const build = () => must([...NPM, "run", "--silent", "prepare"]);

const entries = Object.values(readJson("deno.json").exports);

const EXAMPLE = IS_WINDOWS ? "examples/any_system.ts" : "examples/shell.ts";

const TASKS = {
  "install:starship": installStarship,
  "start:deno": () => deno("run", "--allow-ffi", "--allow-run", EXAMPLE),
  start() {
    TASKS["start:deno"]();
    bun(EXAMPLE);
    if (!isOnPath("npm")) return;
    build();
    must([runtime("node"), EXAMPLE]);
  },
  test() {
    suite("deno");
    suite("bun");
    if (isOnPath("npm")) TASKS["test:node"]();
    else console.log("\nThe suite was not run on Node, which npm installs.");
    // The docs' examples use Unix's programs.
    if (args.length > 0 || IS_WINDOWS) return;
    TASKS["test:docs"]();
    console.log(
      "\ntests/project/jsr was not run: it needs jsr.io. Run it with `npm run test:jsr`.",
    );
  },
  "test:docs"() {
    deno(
      "test",
      "-A",
      "--doc",
      "README.md",
      ...filesIn("docs", /\.md$/),
      "mod.ts",
      "ffi",
      "lib",
    );
  },
  "test:deno": () => suite("deno"),
  "test:bun": () => suite("bun"),
  "test:node": () => (build(), suite("node")),
  "test:jsr": () =>
    deno("test", "-A", ...args, ...filesIn("tests/project/jsr", /\.ts$/)),
  "test:node-pty": () =>
    must(["node", "--test", "tests/lib/node_pty/real_node_pty.js"]),
  "test:browser": () => must(["node", "tests/project/browser.js", ...args]),
  "test:package": () => must(["node", "tests/project/package.js", ...args]),
  "test:bsd": () => (build(), bun("tests/ffi/bsd/main.ts", ...args)),
  "test:windows": () => bun("tests/ffi/windows/main.ts", ...args),
  "test:platforms":
    () => (build(), bun("tests/project/platforms/main.ts", ...args)),
  check() {
    deno("fmt", "--check");
    deno("lint");
    deno(
      "check",
      ...entries,
      "examples",
      "bench/main.ts",
      "bench/sample.ts",
      "scripts/picture.ts",
      "bench/soak",
      "bench/allocate_bench.ts",
    );
    const tsc = `${ROOT}/node_modules/typescript/bin/tsc`;
    must(["node", tsc, "-p", "tsconfig.bun.json"]);
    deno("doc", "--lint", ...entries);
    deno("publish", "--dry-run", "--allow-dirty", "--quiet");
    const alias = readJson("lib/node_pty/alias/package.json");
    const versions = [
      readJson("deno.json").version,
      alias.version,
      alias.dependencies["@openpt/pty"],
    ];
    if (
      versions.some((version) => version !== readJson("package.json").version)
    ) {
      throw new Error(
        "deno.json, package.json and the alias differ in their version",
      );
    }
  },
  bench: () => (build(), bun("bench/main.ts", ...args)),
  soak: () => (build(), bun("bench/soak/main.ts", ...args)),
};

try {
  if (!Object.hasOwn(TASKS, name)) {
    throw new Error(`The tasks are: ${Object.keys(TASKS).join(" ")}`);
  }
  install();
  TASKS[name]();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
