/** Translates node-pty's options. */
import {
  hostDirectory,
  hostIds,
  hostVariables,
  type Modes,
  type Size,
} from "../ffi/mod.ts";
import type { PtyOptions } from "../pty/options.ts";
import type { SpawnOptions } from "../pty/spawn_options.ts";
import type { Encoding } from "./terminal.ts";
import type { IPtyForkOptions, IPtyOpenOptions } from "./types.ts";

export function toSpawnOptions(
  options: IPtyForkOptions,
): PtyOptions & SpawnOptions {
  // `process.env` is not read: on Deno that would need a permission. Nor is
  // `node:process` imported: on Node that makes standard input non-blocking.
  const inherits = !options.env || options.env === globalThis.process.env;
  const env = inherits
    ? { TERM: hostVariables().get("TERM"), WINDOW: undefined }
    : toStrings(options.env!);
  const cwd = options.cwd || undefined;
  return {
    ...toSize(options),
    ...toIds(options),
    cwd,
    clearEnv: !inherits,
    env: { ...env, PWD: cwd ?? hostDirectory() },
    term: options.name || env.TERM || "xterm",
  };
}

/** Where node-pty's terminal differs from a new one. */
export function toModes({ encoding = "utf8" }: IPtyForkOptions): Modes {
  return {
    anyKeyResumes: true,
    bellWhenFull: true,
    breakInterrupts: true,
    echoKill: true,
    hangUpOnClose: true,
    utf8: encoding === "utf8",
    eolChar: 0xff,
    secondEolChar: 0xff,
  };
}

/** How output is decoded, if at all. */
export function toEncoding(
  { encoding }: IPtyOpenOptions,
): Encoding | undefined {
  return encoding === null ? undefined : (encoding || "utf8") as Encoding;
}

export function toSize({ cols, rows }: IPtyOpenOptions): Size {
  return { cols: Math.trunc(cols || 80), rows: Math.trunc(rows || 24) };
}

/** node-pty takes numbers and booleans too. */
function toStrings(env: Record<string, unknown>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [name, String(value)]),
  );
}

/** Programs pass the host's own ids, which takes no privilege and changes nothing. */
function toIds(options: IPtyForkOptions): Pick<SpawnOptions, "uid" | "gid"> {
  const [uid, gid] = [options.uid, options.gid]
    .map((id) => (id ?? -1) === -1 ? undefined : id);
  const own = hostIds();
  const isOwn = (uid ?? own.uid) === own.uid && (gid ?? own.gid) === own.gid;
  return isOwn ? {} : { uid, gid };
}
