import { prepareLaunch, type SpawnOptions } from "./launch.ts";
import { type PtyOptions, toSettings } from "./options.ts";
import { createProcess, type PtyProcess } from "./process.ts";
import { createPty } from "./pty.ts";
import { Session } from "./session.ts";
import { Terminal } from "./terminal.ts";

/**
 * Starts a program in a terminal of its own. No shell is involved: `command` is
 * looked up in the child's `PATH`, or against `cwd` if it holds a slash. Once
 * the child is reaped and its output has ended, everything is released.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 *
 * await using child = await spawn("sh", ["-c", "read name; echo Hi $name"]);
 * await child.pty.write("Ada\n");
 * console.log(await new Response(child.pty.readable).text()); // Ada, then Hi Ada
 * ```
 */
// deno-lint-ignore require-await -- a bad argument must reject, not throw
export async function spawn(
  command: string | URL,
  args: readonly string[] = [],
  options: PtyOptions & SpawnOptions = {},
): Promise<PtyProcess> {
  return spawnNow(command, args, options);
}

export function spawnNow(
  command: string | URL,
  args: readonly string[],
  options: PtyOptions & SpawnOptions,
): PtyProcess {
  const settings = toSettings(options);
  const launch = prepareLaunch(command, args, options);
  const terminal = new Terminal(settings, true);
  try {
    return createProcess(
      new Session(terminal, launch),
      createPty(terminal),
    );
  } catch (error) {
    terminal.close();
    throw error;
  }
}
