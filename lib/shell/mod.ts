/**
 * One long-lived bash or zsh that runs command after command, and tells whether
 * each has finished, waits for input or is still running.
 *
 * ```ts
 * import { openShell } from "@openpt/pty/shell";
 *
 * await using shell = await openShell();
 * await shell.exec("cd /; name=Ada");
 * const { state, output, code, cwd } = await shell.exec("echo Hi $name");
 * console.log(state, output, code, cwd); // done, Hi Ada, 0, /
 * ```
 *
 * @module
 */
export type { InteractOptions } from "../drive/hand_over.ts";
export type { Key } from "../text/keys.ts";
export { openShell, Shell } from "./shell.ts";
export type { ShellOptions, ShellResult, ShellWaitOptions } from "./types.ts";
