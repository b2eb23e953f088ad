/**
 * node-pty 1.1's API on Unix. A program moves over by changing its import.
 *
 * ```ts
 * import * as pty from "@openpt/pty/node-pty";
 *
 * const shell = pty.spawn("sh", [], { name: "xterm-color", cols: 80, rows: 30 });
 * shell.onData((data) => console.log(data));
 * shell.write("echo hello; exit 3\r");
 * console.log(await new Promise(shell.onExit)); // { exitCode: 3, signal: 0 }
 * ```
 *
 * @module
 */
import { OpenTerminal } from "./open_terminal.ts";
import type {
  IOpenTerminal,
  IPty,
  IPtyForkOptions,
  IPtyOpenOptions,
  IWindowsPtyForkOptions,
} from "./types.ts";
import { UnixTerminal } from "./unix_terminal.ts";

export type * from "./types.ts";

/**
 * Starts `file` in a new terminal. Throws a `PtyError` if it cannot be started.
 * As in node-pty, `args` may be a string only on Windows, and the result is an
 * `ITerminal`, though its type shows less.
 */
export function spawn(
  file: string,
  args?: string[] | string,
  options?: IPtyForkOptions | IWindowsPtyForkOptions,
): IPty {
  if (typeof args === "string") {
    throw new TypeError(
      "args must be an array of strings on Unix, not a string",
    );
  }
  return new UnixTerminal(file || "sh", args ?? [], options ?? {});
}

/** An older name of `spawn`. */
export const fork: typeof spawn = spawn;
/** An older name of `spawn`. */
export const createTerminal: typeof spawn = spawn;

/** Opens a terminal without a child. Destroy it, or both its sides, to end. */
export function open(options?: IPtyOpenOptions): IOpenTerminal {
  return new OpenTerminal(options ?? {});
}

/** The module as one object, for `import pty from`. */
const nodePty: {
  spawn: typeof spawn;
  fork: typeof spawn;
  createTerminal: typeof spawn;
  open: typeof open;
} = { spawn, fork, createTerminal, open };
export default nodePty;
