/** Checks the options that restrict a child. */
import { absolutePath, type Limits, type Restrictions } from "../ffi/mod.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import {
  checkBoolean,
  checkInteger,
  checkLimit,
  checkObject,
  checkPath,
  show,
  wrongType,
} from "./validate.ts";

// deno-fmt-ignore
const LIMITS: readonly (keyof Limits)[] = [
  "cpuSeconds", "memoryBytes", "fileBytes", "processes", "openFiles",
];
/** The next one is -1 to C, which means no change. */
const LARGEST_ID = 2 ** 32 - 2;

/** Gives nothing if there are none. */
export function toRestrictions(
  { sandbox, limits, uid, gid }: SpawnOptions,
  cwd: string | undefined,
): Restrictions | undefined {
  const given = [sandbox, limits, uid, gid];
  if (given.every((option) => option === undefined)) return undefined;
  return {
    sandbox: sandbox === undefined ? undefined : toSandbox(sandbox, cwd),
    limits: limits === undefined ? undefined : toLimits(limits),
    uid: uid === undefined ? undefined : checkInteger("uid", uid, LARGEST_ID),
    gid: gid === undefined ? undefined : checkInteger("gid", gid, LARGEST_ID),
  };
}

function toSandbox(
  sandbox: NonNullable<SpawnOptions["sandbox"]>,
  cwd: string | undefined,
): Restrictions["sandbox"] {
  checkKeys("sandbox", sandbox, ["read", "write", "net"]);
  const { read = [], write = [], net = false } = sandbox;
  const toPaths = (name: string, paths: unknown): string[] => {
    if (!Array.isArray(paths)) {
      throw wrongType(name, "an array of paths", paths);
    }
    return Array.from(
      paths,
      (path, index) => absolutePath(checkPath(`${name}[${index}]`, path), cwd),
    );
  };
  return {
    read: toPaths("sandbox.read", read),
    write: toPaths("sandbox.write", write),
    net: checkBoolean("sandbox.net", net),
  };
}

function toLimits(given: Limits): Limits {
  checkKeys("limits", given, LIMITS);
  const limits: Limits = {};
  for (const name of LIMITS) {
    const value = given[name];
    if (value === undefined || value === Infinity) continue;
    // The kernel takes 0 for no limit on memory, and for 1 second.
    const least = name === "cpuSeconds" || name === "memoryBytes" ? 1 : 0;
    limits[name] = checkLimit(`limits.${name}`, value, least);
  }
  return limits;
}

/** A misspelt restriction must not pass for none. */
function checkKeys(name: string, value: object, keys: readonly string[]): void {
  for (const key of Object.keys(checkObject(name, value))) {
    if (keys.includes(key)) continue;
    throw new TypeError(
      `${name} has no key ${show(key)}; its keys are ${keys.join(", ")}`,
    );
  }
}
