// Runs code in a host process of its own, on the runtime under test.
import { spawn } from "node:child_process";
import { chmodSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { assert, DENO, folderWith, NODE, succeeds } from "./harness.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url)).slice(
  0,
  -1,
);
export const RUNTIME = process.env.PTY_TEST_RUNTIME ?? process.execPath;

// Else each host strips the types from the whole library, at half of its time.
if (NODE) process.env.NODE_COMPILE_CACHE ??= `${ROOT}/.cache/node-compile`;

// Else, half a second in, a thread of Deno's opens files and sockets of its own.
process.env.DENO_NO_UPDATE_CHECK = "1";

// An unused import is dropped, and a model must come first.
const PREAMBLE = `
import "${ROOT}/tests/support/variant.ts";
import { refuse } from "${ROOT}/tests/support/variant.ts";
import assert from "node:assert/strict";
import * as fs from "node:fs";
import process from "node:process";
import { openPty, PtyError, run, spawn } from "${ROOT}/mod.ts";
import * as posix from "${ROOT}/ffi/posix.ts";
import { Expect, interact } from "${ROOT}/lib/expect/mod.ts";
import { projectSandbox, sandboxSupport } from "${ROOT}/lib/sandbox/mod.ts";
import { openShell } from "${ROOT}/lib/shell/mod.ts";
import { system } from "${ROOT}/ffi/libc/system.ts";
import { os } from "${ROOT}/ffi/mod.ts";
import * as observe from "${ROOT}/tests/support/observe.ts";
const { sh, ready, readText, readUntil, until, countDescriptors } = observe;
const bind = (table) => system().runtime.open(system().abi.libc, table);
`;

export function scriptFile(source, preamble = PREAMBLE) {
  const folder = folderWith({ "script.ts": preamble + source });
  // Some hosts run as another user.
  chmodSync(folder, 0o755);
  return `${folder}/script.ts`;
}

/** `flags` replace the usual ones of Deno or Node. */
export function commandFor(file, flags) {
  if (NODE) {
    return [RUNTIME, "--no-warnings", ...flags ?? ["--expose-gc"], file];
  }
  if (!DENO) return [RUNTIME, file];
  return [
    RUNTIME,
    "run",
    "--quiet",
    ...flags ?? ["-A", "--v8-flags=--expose-gc"],
    file,
  ];
}

/** The command that runs a file of tests. */
export const testCommandFor = (file) => [
  RUNTIME,
  ...NODE
    ? ["--no-warnings"]
    : ["test", ...DENO ? ["-A", "--no-check"] : ["--timeout", "90000"]],
  file,
];

export function execute([file, ...args], { env, cwd, input = "" } = {}) {
  const child = spawn(file, args, {
    cwd,
    env: { ...process.env, NO_COLOR: "1", ...env },
  });
  const result = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (data) => result.stdout += data);
  child.stderr.setEncoding("utf8").on("data", (data) => result.stderr += data);
  child.stdin.on("error", () => {}).end(input);
  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) => resolve({ ...result, code, signal }));
  });
}

/** Runs a command that must succeed, and gives its output. */
export async function outputOf(command, options) {
  const { code, signal, stdout, stderr } = await execute(command, options);
  assert.equal(code ?? signal, 0, stderr + stdout);
  return stdout;
}

/**
 * Runs a script, which must reach its last line and then end by itself.
 * `prefix` is a command that execs the rest of its arguments.
 */
export async function inHost(source, { prefix = [], flags, ...options } = {}) {
  const file = scriptFile(`${source}\nconsole.log("finished");`);
  const output = await outputOf(
    [...prefix, ...commandFor(file, flags)],
    options,
  );
  assert.match(output, /finished\n$/);
}

export const afterShell = (
  setup,
) => ["sh", "-c", `${setup} && exec "$@"`, "sh"];

const MOUNT =
  "mount -t devpts -o newinstance,mode=620,gid=5,max=3,ptmxmode=666 devpts /dev/pts && mount --bind /dev/pts/ptmx /dev/ptmx";

/** A prefix that gives the host a pool of three terminals, if that is allowed. */
export const PRIVATE_POOL = succeeds(`unshare -m sh -c '${MOUNT}'`) &&
  ["unshare", "-m", ...afterShell(MOUNT)];
