import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname } from "node:path";
import process from "node:process";
import { BUN, ownDescriptors, until, WINDOWS } from "./observe.ts";

export * from "./observe.ts";
export { VARIANT } from "./variant.ts";
export { assert };

/** qemu runs `posix_spawn` as a plain fork, so a failed exec is exit code 127. */
export const EMULATED = process.env.PTY_TEST_EMULATED === "1";

// Before Bun 1.4, node:test fails on a second file.
const { test: register } = await import(BUN ? "bun:test" : "node:test");

const WATCHDOG_MS = Number(process.env.PTY_TEST_WATCHDOG_MS ?? 100_000);
const folders = [];

/** A test that fails if it hangs or leaves a terminal or pidfd open. */
export function test(name, options, body = options) {
  (options.skip ? register.skip : register)(name, async () => {
    const before = ownDescriptors();
    const hung = Promise.withResolvers();
    const timer = setTimeout(() => hung.reject(new Error("hung")), WATCHDOG_MS);
    try {
      await Promise.race([body(), hung.promise]);
    } finally {
      clearTimeout(timer);
      for (const folder of folders.splice(0)) await until(() => remove(folder));
    }
    assert.deepEqual(ownDescriptors(), before, "descriptors leaked");
  });
}

/**
 * Returns false if a Windows console that is ending is still in the folder.
 * Deno's `rmSync` ignores `maxRetries`.
 */
function remove(folder) {
  try {
    rmSync(folder, { recursive: true });
    return true;
  } catch (error) {
    if (!WINDOWS || !["EBUSY", "EPERM"].includes(error.code)) throw error;
    return false;
  }
}

/** A folder that lasts until the test ends. A value may be `[content, mode]`. */
export function folderWith(files = {}, parent = tmpdir()) {
  const folder = realpathSync(mkdtempSync(`${parent}/pty-test-`));
  folders.push(folder);
  for (const [name, file] of Object.entries(files)) {
    const [content, mode] = Array.isArray(file) ? file : [file, 0o755];
    mkdirSync(dirname(`${folder}/${name}`), { recursive: true });
    writeFileSync(`${folder}/${name}`, content, { mode });
  }
  return folder;
}

export const succeeds = (command) =>
  spawnSync("sh", ["-c", command]).status === 0;
export const has = (program) => succeeds(`command -v ${program}`);

/** Shell words that run the rest in a new session; empty if nothing can. */
export const setsid = () =>
  has("setsid")
    ? "setsid"
    : has("python3")
    ? "python3 -c 'import os, sys; os.setsid(); os.execvp(sys.argv[1], sys.argv[1:])'"
    : "";
