import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import process from "node:process";
import { system } from "../../../../ffi/libc/system.ts";
import { run } from "../../../../mod.ts";
import { BSD, EMULATED, folderWith, has } from "../../../support/harness.ts";
import { ROOT } from "../../../support/script.ts";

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
