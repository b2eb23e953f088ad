/** The options that restrict a child, and their checks. */
import { absolute, type Limits, type Restrictions } from "../ffi/mod.ts";
import {
  checkBoolean,
  checkInteger,
  checkLimit,
  checkObject,
  checkPath,
  show,
  wrongType,
} from "./validate.ts";

/** What a child, and all that it starts, is kept from. */
export interface RestrictionOptions {
  /**
   * Confines the child for good, on Linux. It may use the system's own files, its
   * program and its terminal, and nothing else that is not named here, not even
   * `cwd`. It inherits only `PATH`, `HOME`, `LANG`, `LC_*` and `TZ`, unless
   * `clearEnv` is given. Where that cannot be done, the spawn fails with `ENOSYS`.
   */
  sandbox?: {
    /** Files and folders to read and execute. A relative path is against `cwd`. */
    read?: readonly (string | URL)[];
    /** Those to write as well. */
    write?: readonly (string | URL)[];
    /** Allows IP sockets, to any address. @default {false} */
    net?: boolean;
  };
  /** Hard resource limits. All but `processes` count each process by itself. */
  limits?: {
    /** CPU time until SIGKILL. */
    cpuSeconds?: number;
    /** Private writable memory, used or only reserved. Linux only. */
    memoryBytes?: number;
    /** The size up to which it can write a file. */
    fileBytes?: number;
    /** All processes and threads of the child's user. It does not bind root. */
    processes?: number;
    /** Open descriptors. */
    openFiles?: number;
  };
  /** The child's user, who then owns the terminal. Drops the supplementary groups. */
  uid?: number;
  /** The child's group. Drops the supplementary groups. */
  gid?: number;
}

// deno-fmt-ignore
const LIMITS: readonly (keyof Limits)[] = [
  "cpuSeconds", "memoryBytes", "fileBytes", "processes", "openFiles",
];
/** The next one is -1 to C, which means no change. */
const LARGEST_ID = 2 ** 32 - 2;

/** Gives nothing if there are none. */
export function toRestrictions(
  { sandbox, limits, uid, gid }: RestrictionOptions,
  cwd: string | undefined,
): Restrictions | undefined {
  if (
    sandbox === undefined && limits === undefined && uid === undefined &&
    gid === undefined
  ) return undefined;
  return {
    sandbox: sandbox === undefined ? undefined : toSandbox(sandbox, cwd),
    limits: limits === undefined ? undefined : toLimits(limits),
    uid: uid === undefined ? undefined : checkInteger("uid", uid, LARGEST_ID),
    gid: gid === undefined ? undefined : checkInteger("gid", gid, LARGEST_ID),
  };
}

function toSandbox(
  sandbox: NonNullable<RestrictionOptions["sandbox"]>,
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
      (path, index) => absolute(checkPath(`${name}[${index}]`, path), cwd),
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
