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
import type { IPty, IPtyForkOptions, IWindowsPtyForkOptions } from "./types.ts";
import { UnixTerminal } from "./unix_terminal.ts";

export type {
  IBasePtyForkOptions,
  IDisposable,
  IEvent,
  IPty,
  IPtyForkOptions,
  IWindowsPtyForkOptions,
} from "./types.ts";

/**
 * Starts `file` in a new terminal. Throws a `PtyError` if it cannot be started.
 * As in node-pty, `args` may be a string only on Windows.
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

/** The module as one object, for `import pty from`. */
const nodePty: { spawn: typeof spawn } = { spawn };
export default nodePty;
