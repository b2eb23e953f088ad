/** Translates node-pty's options. */
import process from "node:process";
import { hostDirectory, hostIds, hostVariables } from "../internal.ts";
import type { PtyOptions, SpawnOptions } from "../mod.ts";
import type { IPtyForkOptions } from "./types.ts";

export function toSpawnOptions(
  options: IPtyForkOptions,
): PtyOptions & SpawnOptions & { cols: number; rows: number } {
  refuseOtherId("uid", options.uid, hostIds().uid);
  refuseOtherId("gid", options.gid, hostIds().gid);
  // `process.env` is not read: on Deno that would need a permission.
  const inherits = !options.env || options.env === process.env;
  const env = inherits
    ? { TERM: hostVariables().get("TERM"), WINDOW: undefined }
    : toStrings(options.env!);
  const cwd = options.cwd || undefined;
  return {
    cols: Math.trunc(options.cols || 80),
    rows: Math.trunc(options.rows || 24),
    cwd,
    clearEnv: !inherits,
    env: { ...env, PWD: cwd ?? hostDirectory() },
    term: options.name || env.TERM || "xterm",
  };
}

/** node-pty takes numbers and booleans too. */
function toStrings(env: Record<string, unknown>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [name, String(value)]),
  );
}

function refuseOtherId(
  name: string,
  id: number | undefined,
  own: number,
): void {
  if ((id ?? -1) === -1 || id === own) return;
  throw new TypeError(
    `${name} is unsupported: posix_spawn cannot change it; start the program through setpriv or sudo`,
  );
}
