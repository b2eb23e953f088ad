/** Plans the resource limits that the `limits` option asks for. */
import { system } from "../../libc/system.ts";
import { spawnError } from "../spawn/failure.ts";
import type { Limits, Program } from "../spawn/types.ts";
import { type Plan, toWords } from "./plan.ts";

/**
 * Memory comes last, so that the runtime does the least work under its limit.
 */
const RESOURCES = {
  cpuSeconds: "RLIMIT_CPU",
  fileBytes: "RLIMIT_FSIZE",
  processes: "RLIMIT_NPROC",
  openFiles: "RLIMIT_NOFILE",
  memoryBytes: "RLIMIT_DATA",
} as const satisfies Record<keyof Limits, string>;

/**
 * Adds the `setrlimit` calls. No limit is raised above the host's hard limit.
 */
export function addLimits(plan: Plan, program: Program): void {
  const { abi: { constants }, libc } = system();
  for (const [name, cName] of Object.entries(RESOURCES)) {
    const limit = program.restrictions?.limits?.[name as keyof Limits];
    const resource = constants[cName];
    // Always set `openFiles`: the helper's runtime raises that soft limit as it
    // starts.
    if (limit === undefined && name !== "openFiles") continue;
    if (resource === undefined) {
      throw spawnError(program, "ENOSYS", `limits.${name} needs Linux`);
    }
    const limits = new BigUint64Array(2);
    libc.getrlimit(resource, limits);
    if (limit !== undefined) {
      limits.fill(limit < limits[1] ? BigInt(limit) : limits[1]);
    }
    plan.add(
      "setrlimit",
      [resource, { words: [...limits].flatMap(toWords) }],
      (errno) => spawnError(program, errno, `cannot set limits.${name}`),
    );
  }
}
