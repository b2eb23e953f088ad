import { execFileSync, spawnSync } from "node:child_process";
import process from "node:process";
import { ROOT } from "./paths.js";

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
 * @param {string} file
 * @param {string[]} args
 */
export function outputOf(file, ...args) {
  return execFileSync(file, args, { encoding: "utf8" }).trim();
}

/** @param {string} program */
export function isOnPath(program) {
  return spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0;
}
