import type { PtyError } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import { spawnError } from "../spawn/failure.ts";
import type { Program } from "../spawn/types.ts";
import type { Plan } from "./plan.ts";

/** The user's id goes last, as it takes the right to change the others. */
export function addIdentity(plan: Plan, program: Program): void {
  const { uid, gid } = program.restrictions ?? {};
  if (uid === undefined && gid === undefined) return;
  const cannot = (action: string) => (errno: number): PtyError => {
    const hint = errno === system().abi.errno.EPERM ? "; that takes root" : "";
    return spawnError(program, errno, `cannot ${action}${hint}`);
  };
  // Otherwise the child could not open its terminal again.
  if (uid !== undefined) {
    plan.add("fchown", [1, uid, -1], cannot(`give the terminal to uid ${uid}`));
    // Nor `/dev/stderr`, if that is a pipe. Only Linux's have an owner.
    plan.add("fchown", [2, uid, -1]);
  }
  if (needsSetgroups(gid)) {
    plan.add("setgroups", [0, 0], cannot("drop the supplementary groups"));
  }
  if (gid !== undefined) plan.add("setgid", [gid], cannot(`set gid ${gid}`));
  if (uid !== undefined) plan.add("setuid", [uid], cannot(`set uid ${uid}`));
}

/** A user who has nothing to drop may name their own ids. */
function needsSetgroups(gid: number | undefined): boolean {
  const { libc } = system();
  const group = new Uint32Array(1);
  const count = libc.getgroups(1, group);
  const isOwn = count === 1 && group[0] === (gid ?? libc.getegid() >>> 0);
  return libc.geteuid() === 0 || !(count === 0 || isOwn);
}
