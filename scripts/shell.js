import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { ROOT } from "./paths.js";

export const IS_WINDOWS = process.platform === "win32";
/** On Windows, `npm` is a batch file, which Node starts only through a shell. */
export const NPM = !IS_WINDOWS
  ? ["npm"]
  : process.env.npm_execpath?.endsWith("npm-cli.js")
  ? [process.execPath, process.env.npm_execpath]
  : ["cmd.exe", "/d", "/c", "npm"];

/**
 * Runs a command in view, and throws unless it succeeds.
 * @param {string[]} command
 * @param {{ cwd?: string, env?: Record<string, string> }} options
 */
export function must([file, ...args], { cwd = ROOT, env } = {}) {
  console.error(`\n$ ${[file.split("/").pop(), ...args].join(" ")}`);
  const { status, signal, error } = spawnSync(file, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: "inherit",
  });
  if (status !== 0) {
    throw new Error(`${file} failed: ${error?.message ?? signal ?? status}`);
  }
}

/**
 * Runs a command out of view, so that several can run at once.
 * @param {string[]} command
 * @param {Record<string, string>} env
 */
export async function logOf([file, ...args], env) {
  const child = spawn(file, args, {
    cwd: ROOT,
    env: { ...process.env, ...env },
  });
  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (data) => log += data);
  }
  const [code] = await once(child, "close");
  return { log, isPassed: code === 0 };
}

/**
 * @param {string} file
 * @param {string[]} args
 */
export function outputOf(file, ...args) {
  return execFileSync(file, args, { encoding: "utf8" }).trim();
}

/** @param {string} program */
export function isOnPath(program) {
  if (IS_WINDOWS) return spawnSync("where", [program]).status === 0;
  return spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0;
}
