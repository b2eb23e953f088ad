import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { system } from "../../../../ffi/libc/system.ts";
import { run } from "../../../../mod.ts";
import { sandboxSupport } from "../../../../lib/sandbox/mod.ts";
import { BSD, EMULATED, folderWith, has } from "../../../support/harness.ts";
import { ROOT, RUNTIME } from "../../../support/script.ts";

const { abi, libc } = system();

/** Landlock's version, or 0. qemu cannot start a step. */
export const LANDLOCK = BSD || EMULATED
  ? 0
  : Math.max(libc.syscall(abi.calls.landlock_create_ruleset, 0, 0, 1), 0);
export const IS_ROOT = process.getuid() === 0;
export const NOBODY = { uid: 65534, gid: 65534 };
export const skip = !LANDLOCK || !has("cc");

/** A folder that any user may write. */
export function openFolder(files = {}) {
  const folder = folderWith(files);
  for (const name of ["", ...Object.keys(files)]) {
    chmodSync(`${folder}/${name}`, 0o777);
  }
  return folder;
}

export function buildProbe() {
  const path = `${openFolder()}/probe`;
  execFileSync("cc", [
    "-w",
    "-o",
    path,
    `${ROOT}/tests/ffi/linux/sandbox/probe.c`,
  ]);
  return path;
}

/** Whether the probe's action succeeded. Anything but a verdict throws. */
export async function succeeds(probe, args, options) {
  const { text } = await run(probe, args.map(String), { cwd: "/", ...options });
  if (!/^ ?(ok|\d+)\n$/.test(text)) throw new Error(`${args}: ${text}`);
  return text.includes("ok");
}

/** Makes the library take this kernel's Landlock for an older one. */
export function asLandlock(version) {
  const { syscall } = libc;
  libc.syscall = (number, ...args) =>
    number === abi.calls.landlock_create_ruleset
      ? version
      : syscall(number, ...args);
  return { [Symbol.dispose]: () => libc.syscall = syscall };
}

export const SUPPORT = EMULATED ? {} : await sandboxSupport();
export const noNamespaces = skip || !SUPPORT.namespaces;

/**
 * A prefix that runs a host as an ordinary user, who gets `folders`. If that
 * user cannot read the checkout, a user namespace makes root look like one.
 */
export function asOrdinaryUser(...folders) {
  if (!IS_ROOT) return [];
  const ids = ["--reuid=65534", "--regid=65534", "--clear-groups"];
  const canRead = [ROOT, RUNTIME, ...folders.map(dirname)].every((path) =>
    spawnSync("setpriv", [...ids, "test", "-x", path]).status === 0
  );
  if (!canRead) return ["unshare", "--map-user=1000", "--map-group=1000"];
  execFileSync("chown", ["-R", "65534:65534", ...folders]);
  return ["setpriv", ...ids];
}
