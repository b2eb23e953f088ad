// Scripts are JavaScript where plain Node must run them before any install.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
/** Holds what is installed or built on demand. */
export const CACHE = `${ROOT}/.cache`;

const arch = process.arch;
const system = process.platform;

/** The pinned binaries themselves, which need no install script and no wrapper. */
export const DENO = firstFound([
  `${ROOT}/node_modules/@deno/${system}-${arch}${
    system === "linux" ? "-glibc" : ""
  }/deno`,
], "deno");
export const BUN = firstFound([
  `${ROOT}/node_modules/@oven/bun-${system}-${
    arch === "arm64" ? "aarch64" : arch
  }/bin/bun`,
  `${ROOT}/node_modules/bun/bin/bun.exe`,
], "bun");

/**
 * @param {string[]} paths
 * @param {string} command the fallback, for someone who has the runtime already
 */
function firstFound(paths, command) {
  return paths.find((path) => existsSync(path)) ?? command;
}
