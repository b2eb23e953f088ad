/** Validates the `sandbox`, `limits`, `uid` and `gid` options of a spawn. */
import { type Limits, needAbility, type Restrictions } from "../../ffi/mod.ts";
import { toSandbox } from "../sandbox/options.ts";
import { checkInteger, checkKeys, checkLimit } from "../validate.ts";
import type { SpawnOptions } from "./spawn_options.ts";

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
