/**
 * The API of node-pty 1.1. To migrate a program, change its import.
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
import { backend, needAbility } from "../../ffi/mod.ts";
import { OpenTerminal } from "./open_terminal.ts";
import type {
  IOpenTerminal,
  IPty,
  IPtyForkOptions,
  IPtyOpenOptions,
  IWindowsPtyForkOptions,
} from "./types.ts";
import { SpawnedTerminal } from "./spawned_terminal.ts";

export type * from "./types.ts";

/**
 * Starts `file` in a new terminal. As in node-pty, the result has all the
 * members of `ITerminal`, although it is declared as `IPty`.
 *
 * @throws {TypeError} If an argument is invalid. As in node-pty, `args` may be
 *   a string only on Windows.
 * @throws {RangeError} If `cols`, `rows`, `uid` or `gid` is out of range.
 * @throws {PtyError} If the program cannot be started. The main codes are
 *   `ENOENT` (no such file or `cwd`), `EACCES` (not executable), `ENOEXEC` (no
 *   `#!` line), and `EAGAIN`, `EMFILE` and `ENFILE` (out of terminals,
 *   processes or file descriptors).
 * @throws {Error} If the platform is unsupported, or the runtime denies a
 *   permission.
 */
export function spawn(
  file: string,
  args?: string[] | string,
  options?: IPtyForkOptions | IWindowsPtyForkOptions,
): IPty {
  if (typeof args === "string" && backend().has.jobControl) {
    throw new TypeError(
      "args must be an array of strings on Unix, not a string",
    );
  }
  return new SpawnedTerminal(
    file || backend().defaultShell,
    args ?? [],
    options ?? {},
  );
}

/**
 * An older name for `spawn`.
 *
 * @throws {Error} What `spawn` throws.
 */
export const fork: typeof spawn = spawn;
/**
 * An older name for `spawn`.
 *
 * @throws {Error} What `spawn` throws.
 */
export const createTerminal: typeof spawn = spawn;

/**
 * Opens a terminal without a child. To close it, destroy the terminal or both
 * of its sides.
 *
 * @throws {TypeError} If `encoding` is unknown.
 * @throws {RangeError} If `cols` or `rows` is out of range.
 * @throws {PtyError} With `EAGAIN` if no terminals are left, or with `EMFILE`
 *   or `ENFILE` if no file descriptors are left.
 * @throws {Error} If the platform is unsupported, or the runtime denies the
 *   permission to use FFI.
 */
export function open(options?: IPtyOpenOptions): IOpenTerminal {
  needAbility("descriptors", "node-pty's open");
  return new OpenTerminal(options ?? {});
}

/** The default export, for `import pty from "@openpt/pty/node-pty"`. */
const nodePty: {
  spawn: typeof spawn;
  fork: typeof spawn;
  createTerminal: typeof spawn;
  open: typeof open;
} = { spawn, fork, createTerminal, open };
export default nodePty;
