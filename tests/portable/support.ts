// These tests run on every system, so they use only the runtime and the system's shell.
import { fileURLToPath } from "node:url";
import { currentRuntime } from "../../ffi/platform.ts";
import {
  countDescriptors,
  DENO,
  folderWith,
  WINDOWS,
} from "../support/harness.ts";
import { RUNTIME } from "../support/script.ts";

export { WINE } from "../ffi/windows/wine.ts";
export * from "../support/harness.ts";

const CHILD = fileURLToPath(new URL("child.mjs", import.meta.url));

/** The first two arguments of a spawn that runs a file. */
export const script = (file, ...args) => [
  RUNTIME,
  [...DENO ? ["run", "-A", "--quiet"] : [], file, ...args],
];
export const child = (...args) => script(CHILD, ...args);

const urlOf = (path) => JSON.stringify(new URL(path, import.meta.url).href);

/** Writes a program that has `spawn`, `Expect` and `interact`, and returns its path. */
export function hostFile(source) {
  const text = `import ${urlOf("../support/variant.ts")};
    import ${urlOf("../ffi/windows/wine.ts")};
    import process from "node:process";
    import { spawn } from ${urlOf("../../mod.ts")};
    import { Expect, interact } from ${urlOf("../../lib/expect/mod.ts")};
    ${source}`;
  return `${folderWith({ "host.mjs": text })}/host.mjs`;
}

/** The first two arguments for a quick child, which prints a word and exits with a code. */
export const quick = (word, code = 0) =>
  WINDOWS
    ? ["cmd", ["/d", "/c", "echo", `${word}&exit`, String(code)]]
    : ["sh", ["-c", `echo ${word}; exit ${code}`]];

/** Runs `work` for each index, a few at a time. */
export function inLanes(count, lanes, work) {
  let next = 0;
  return Promise.all(Array.from({ length: lanes }, async () => {
    while (next < count) await work(next++);
  }));
}

/** On Windows this tries each number, which also works under Wine. */
export function countHandles() {
  if (!WINDOWS) return countDescriptors();
  const { GetHandleInformation } = currentRuntime().open("kernel32.dll", {
    GetHandleInformation: ["int", ["long", "buffer"]],
  });
  const flags = new Int32Array(1);
  return Array.from({ length: 8192 }, (_, index) => 4 * index)
    .filter((handle) => GetHandleInformation(handle, flags)).length;
}
