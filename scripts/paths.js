// Scripts are JavaScript because plain Node runs them, before any install.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
/** Holds what is installed or built on demand. */
export const CACHE = `${ROOT}/.cache`;

const { arch, platform } = process;

/**
 * The pinned binary itself, which needs no install script and no wrapper; else
 * the one on PATH.
 * @param {"deno" | "bun"} name
 */
export function runtime(name) {
  const places = name === "deno"
    ? [`@deno/${platform}-${arch}${platform === "linux" ? "-glibc" : ""}/deno`]
    : [
      `@oven/bun-${platform}-${arch === "arm64" ? "aarch64" : arch}/bin/bun`,
      "bun/bin/bun.exe",
    ];
  return places.map((place) => `${ROOT}/node_modules/${place}`)
    .find((path) => existsSync(path)) ?? name;
}
