import { existsSync } from "node:fs";
import process from "node:process";
import { installFromCondaForge, installOnDemand } from "./on_demand.js";
import { ROOT } from "./paths.js";
import { IS_WINDOWS } from "./shell.js";

export const RUNTIME_NAMES = /** @type {const} */ (["deno", "bun", "node"]);
/** Not a dev dependency, which would take the place of `node` in npm's scripts. */
export const NODE_VERSION = "26.10.0";

const { arch, platform } = process;
const EXE = IS_WINDOWS ? ".exe" : "";

/**
 * The pinned binary itself, which needs no install script and no wrapper; else
 * the one on PATH.
 * @param {"deno" | "bun" | "node"} name
 */
export function runtime(name) {
  if (name === "node") return nodeOf(NODE_VERSION);
  const places = name === "deno"
    ? [
      `@deno/${platform}-${arch}${
        platform === "linux" ? "-glibc" : ""
      }/deno${EXE}`,
    ]
    : [
      `@oven/bun-${IS_WINDOWS ? "windows" : platform}-${
        arch === "arm64" ? "aarch64" : arch
      }/bin/bun${EXE}`,
      "bun/bin/bun.exe",
    ];
  return places.map((place) => `${ROOT}/node_modules/${place}`)
    .find((path) => existsSync(path)) ?? name;
}

/**
 * conda-forge's build comes first, as npm's is a third party's copy.
 * @param {string} version
 */
export function nodeOf(version) {
  const prefix = installFromCondaForge("nodejs", version);
  if (prefix !== undefined) {
    return `${prefix}/${IS_WINDOWS ? "node.exe" : "bin/node"}`;
  }
  const target = `${IS_WINDOWS ? "win" : platform}-${arch}`;
  const name = target === "darwin-arm64"
    ? `node-bin-${target}`
    : `node-${target}`;
  return `${
    installOnDemand(name, [`${name}@${version}`])
  }/node_modules/${name}/bin/node${EXE}`;
}
