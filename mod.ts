/**
 * Pseudo-terminals for Deno, Bun and Node, in TypeScript alone.
 *
 * {@linkcode run} collects a program's output, {@linkcode spawn} starts a
 * program to interact with, and {@linkcode openPty} allocates a terminal with
 * no program in it. Deno needs `--allow-ffi`, and also `--allow-run` to start a
 * program.
 *
 * ```ts
 * import { run } from "@openpt/pty";
 *
 * const { text } = await run("stty", ["size"], { cols: 100, rows: 30 });
 * console.log(text); // 30 100
 * ```
 *
 * @module
 */
export {
  type Attributes,
  type ExitStatus,
  PtyError,
  type Signal,
  type Size,
} from "./ffi/mod.ts";
export type { PtyEvent } from "./lib/pty/observers.ts";
export type { PtyOptions } from "./lib/pty/options.ts";
export { openPty, Pty, PtyProcess } from "./lib/pty/pty.ts";
export { run, type RunOptions, type RunResult } from "./lib/run/run.ts";
export type { SandboxOptions } from "./lib/sandbox/options.ts";
export { spawn } from "./lib/pty/spawn.ts";
export type { SpawnOptions } from "./lib/pty/spawn_options.ts";
