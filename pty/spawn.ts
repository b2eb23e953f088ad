import type { Channel } from "../io/channel.ts";
import { prepareLaunch } from "./launch.ts";
import {
  type InternalOptions,
  type PtyOptions,
  toSettings,
} from "./options.ts";
import { createProcess, createPty, type PtyProcess } from "./pty.ts";
import { Session } from "./session.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import { Terminal } from "./terminal.ts";

/**
 * Starts a program in a terminal of its own. No shell is involved: `command` is
 * looked up in the child's `PATH`, or against `cwd` if it holds a slash. Once
 * the child has exited and its output has ended, everything is released.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 *
 * await using child = await spawn("sh", ["-c", "read name; echo Hi $name"]);
 * await child.pty.write("Ada\n");
 * console.log(await new Response(child.pty.readable).text()); // Ada, then Hi Ada
 * ```
 */
export async function spawn(
  command: string | URL,
  args: readonly string[] = [],
  options: PtyOptions & SpawnOptions = {},
): Promise<PtyProcess> {
  const { child, started } = spawnNow(command, args, options);
  if (started) await started;
  return child;
}

/** For callers that cannot wait. Only `started` tells of a step's failure. */
export function spawnNow(
  command: string | URL,
  args: readonly string[],
  options: PtyOptions & SpawnOptions,
  extras?: InternalOptions,
): { child: PtyProcess; started?: Promise<void>; control?: Channel } {
  const settings = toSettings(options);
  const launch = prepareLaunch(command, args, options);
  const terminal = new Terminal({ ...settings, ...extras }, true);
  try {
    const session = Session.start(terminal, { ...launch, ...extras });
    const child = createProcess(session, createPty(terminal));
    return { child, started: session.started, control: session.control };
  } catch (error) {
    terminal.close();
    throw error;
  }
}
