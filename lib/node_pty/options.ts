/** Translates node-pty's options into this library's. */
import { backend, hostIds, type Modes, type Size } from "../../ffi/mod.ts";
import type { PtyOptions } from "../pty/options.ts";
import type { SpawnOptions } from "../pty/spawn_options.ts";
import type { Encoding } from "./terminal.ts";
import type { IPtyForkOptions, IPtyOpenOptions } from "./types.ts";

export function toSpawnOptions(
  options: IPtyForkOptions,
): PtyOptions & SpawnOptions {
  // Compare `process.env` without reading it, which needs a permission on Deno.
  // Do not import `node:process` either: on Node, that makes standard input
  // non-blocking.
  const inherits = !options.env || options.env === globalThis.process.env;
  const env = inherits
    ? { TERM: backend().hostVariables().get("TERM"), WINDOW: undefined }
    : toStrings(options.env!);
  const cwd = options.cwd || undefined;
  return {
    ...toSize(options),
    ...toIds(options),
    cwd,
    clearEnv: !inherits,
    env: { ...env, PWD: cwd ?? backend().hostDirectory() },
    term: options.name || env.TERM || "xterm",
  };
}

/** Returns the modes that node-pty sets differently from a new terminal. */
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

/** Returns the encoding of the output, or `undefined` for raw Buffers. */
export function toEncoding(
  { encoding }: IPtyOpenOptions,
): Encoding | undefined {
  return encoding === null ? undefined : (encoding || "utf8") as Encoding;
}

export function toSize({ cols, rows }: IPtyOpenOptions): Size {
  return { cols: Math.trunc(cols || 80), rows: Math.trunc(rows || 24) };
}

/** Converts the values to strings, as node-pty accepts numbers and booleans. */
function toStrings(env: Record<string, unknown>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [name, String(value)]),
  );
}

/**
 * Returns the `uid` and `gid` options, or neither if they are the host's own.
 * Programs do pass those, which needs no privilege and changes nothing.
 */
function toIds(options: IPtyForkOptions): Pick<SpawnOptions, "uid" | "gid"> {
  const [uid, gid] = [options.uid, options.gid]
    .map((id) => (id ?? -1) === -1 ? undefined : id);
  // As in node-pty, they are ignored where there are none.
  if (!backend().has.restrictions) return {};
  const own = hostIds();
  const isOwn = (uid ?? own.uid) === own.uid && (gid ?? own.gid) === own.gid;
  return isOwn ? {} : { uid, gid };
}
