import type { Channel } from "../io/channel.ts";
import { checkOptions } from "../validate.ts";
import { prepareLaunch } from "./launch.ts";
import {
  type InternalOptions,
  PTY_OPTIONS,
  type PtyOptions,
  toSettings,
} from "./options.ts";
import { createProcess, createPty, type PtyProcess } from "./pty.ts";
import { SPAWN_OPTIONS, type SpawnOptions } from "./spawn_options.ts";
import { startSession } from "./start_session.ts";
import { Terminal } from "./terminal.ts";

/** The names of the options of `spawn`. */
export const ALL_OPTIONS: readonly string[] = [
  ...PTY_OPTIONS,
  ...SPAWN_OPTIONS,
];

/**
 * Starts a program in a new terminal. No shell is involved: `command` is looked
 * up in the child's `PATH`, or resolved against `cwd` if it contains a slash.
 * The terminal is released once the child has exited and its output has ended.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 *
 * await using child = await spawn("sh", ["-c", "read name; echo Hi $name"]);
 * await child.pty.write("Ada\n");
 * console.log(await new Response(child.pty.readable).text());
 * // Ada, then Hi Ada
 * ```
 *
 * @throws {TypeError} If an argument is invalid, such as an unknown option or a
 *   string with a NUL.
 * @throws {RangeError} If a size, a limit, `uid` or `gid` is out of range.
 * @throws {PtyError} If the program cannot be started. The main codes are
 *   `ENOENT` (no such command or `cwd`), `EACCES` (not executable), `ENOEXEC`
 *   (no `#!` line), `EAGAIN`, `EMFILE` and `ENFILE` (out of terminals,
 *   processes or file descriptors), `ENOSYS` (a restriction is unavailable) and
 *   `EPERM` (`uid` or `gid` needs root).
 * @throws {Error} If the platform is unsupported, or the runtime denies a
 *   permission.
 * @throws {unknown} The reason of `options.signal`, if it is already aborted.
 */
export async function spawn(
  command: string | URL,
  args: readonly string[] = [],
  options: PtyOptions & SpawnOptions = {},
): Promise<PtyProcess> {
  checkOptions(options, ALL_OPTIONS);
  const { child, started } = spawnNow(command, args, options);
  if (started) await started;
  return child;
}

/**
 * Works like `spawn`, but synchronously, and ignores unknown options. If the
 * child starts through an exec helper, a failure of the helper is reported only
 * by `started`.
 */
export function spawnNow(
  command: string | URL,
  args: readonly string[],
  options: PtyOptions & SpawnOptions,
  extras?: InternalOptions,
): { child: PtyProcess; started?: Promise<void>; control?: Channel } {
  const settings = toSettings(options);
  const launch = prepareLaunch(command, args, options);
  const terminal = new Terminal(Object.assign(settings, extras), true);
  try {
    const session = startSession(terminal, Object.assign(launch, extras));
    const child = createProcess(session, createPty(terminal));
    return { child, started: session.started, control: session.control };
  } catch (error) {
    terminal.close();
    throw error;
  }
}
