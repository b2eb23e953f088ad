/**
 * What a person would see in a terminal, rendered by `@xterm/headless` with
 * `@xterm/addon-unicode-graphemes`. From npm, install those two as well.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 * import { Screen } from "@openpt/pty/screen";
 *
 * await using child = await spawn("printf", ["wrong\\rright"]);
 * await using screen = new Screen(child.pty);
 * console.log(await screen.waitFor("right")); // right
 * ```
 *
 * @module
 */
export { ExpectError } from "../drive/error.ts";
export type { Key } from "../text/keys.ts";
export type { IdleOptions, WaitOptions } from "../drive/wait.ts";
export type { Cell } from "./cell.ts";
export { Screen, type ScreenOptions } from "./screen.ts";
export type { Point } from "./text.ts";
