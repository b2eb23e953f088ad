/** Validates the `sandbox`, `limits`, `uid` and `gid` options of a spawn. */
import {
  backend,
  type Limits,
  needAbility,
  type Restrictions,
} from "../ffi/mod.ts";
import { parseHost } from "./hosts.ts";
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

const KEYS = ["read", "write", "protect", "hide", "scratch", "net"];
// deno-fmt-ignore
const LIMIT_NAMES: readonly (keyof Limits)[] = [
  "cpuSeconds", "memoryBytes", "fileBytes", "processes", "openFiles",
];
/** In C, the next value is `(uid_t) -1`, which means "leave unchanged". */
const MAX_ID = 2 ** 32 - 2;

/** Returns the validated restrictions, or `undefined` if none is given. */
export function toRestrictions(
  { sandbox, limits, uid, gid }: SpawnOptions,
  cwd: string | undefined,
): Restrictions | undefined {
  if (
    sandbox === undefined && limits === undefined && uid === undefined &&
    gid === undefined
  ) return;
  for (const [name, value] of Object.entries({ sandbox, limits, uid, gid })) {
    if (value !== undefined) needAbility("restrictions", name);
  }
  return {
    sandbox: sandbox === undefined ? undefined : toSandbox(sandbox, cwd),
    limits: limits === undefined ? undefined : toLimits(limits),
    uid: uid === undefined ? undefined : checkInteger("uid", uid, MAX_ID),
    gid: gid === undefined ? undefined : checkInteger("gid", gid, MAX_ID),
  };
}

function toSandbox(
  sandbox: NonNullable<SpawnOptions["sandbox"]>,
  cwd: string | undefined,
): Restrictions["sandbox"] {
  checkKeys("sandbox", sandbox, KEYS);
  const { read = [], write = [], protect = [], hide = [] } = sandbox;
  const { scratch = false, net = false } = sandbox;
  const toPaths = (name: string, paths: unknown): string[] => {
    if (!Array.isArray(paths)) {
      throw wrongType(name, "an array of paths", paths);
    }
    return Array.from(
      paths,
      (path, index) =>
        backend().absolutePath(checkPath(`${name}[${index}]`, path), cwd),
    );
  };
  return {
    read: toPaths("sandbox.read", read),
    write: toPaths("sandbox.write", write),
    protect: toPaths("sandbox.protect", protect),
    hide: toPaths("sandbox.hide", hide),
    scratch: checkBoolean("sandbox.scratch", scratch),
    net: toNet(net),
  };
}

function toNet(net: unknown): boolean | "loopback" | string[] {
  if (typeof net === "boolean" || net === "loopback") return net;
  if (!Array.isArray(net)) {
    const wanted = 'a boolean, "loopback" or an array of hosts';
    throw wrongType("sandbox.net", wanted, net);
  }
  return Array.from(net, (entry, index) => {
    if (typeof entry === "string" && parseHost(entry)) return entry;
    const wanted = "a name, *.name or address, with an optional :port";
    throw wrongType(`sandbox.net[${index}]`, wanted, entry);
  });
}

function toLimits(given: Limits): Limits {
  checkKeys("limits", given, LIMIT_NAMES);
  const limits: Limits = {};
  for (const name of LIMIT_NAMES) {
    const value = given[name];
    if (value === undefined || value === Infinity) continue;
    // The kernel treats a memory limit of 0 as no limit, and a CPU limit of 0
    // as 1 second.
    const min = name === "cpuSeconds" || name === "memoryBytes" ? 1 : 0;
    limits[name] = checkLimit(`limits.${name}`, value, min);
  }
  return limits;
}

/** Rejects unknown keys, so that a misspelled restriction is not ignored. */
function checkKeys(name: string, value: object, keys: readonly string[]): void {
  for (const key of Object.keys(checkObject(name, value))) {
    if (keys.includes(key)) continue;
    throw new TypeError(
      `${name} has no key ${show(key)}; its keys are ${keys.join(", ")}`,
    );
  }
}
