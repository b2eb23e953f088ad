/** Plans the change of user and group that `uid` and `gid` ask for. */
import type { PtyError } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import { spawnError } from "../spawn/failure.ts";
import type { Program } from "../spawn/types.ts";
import type { Plan } from "./plan.ts";

/**
 * Adds the calls that change the child's ids. `setuid` comes last, because it
 * gives up the privilege that the other calls need.
 */
export function addIdentity(plan: Plan, program: Program): void {
  const { uid, gid } = program.restrictions ?? {};
  if (uid === undefined && gid === undefined) return;
  const cannot = (action: string) => (errno: number): PtyError => {
    const hint = errno === system().abi.errno.EPERM ? "; that takes root" : "";
    return spawnError(program, errno, `cannot ${action}${hint}`);
  };
  // The new user must own the terminal, or the child could not reopen it.
  if (uid !== undefined) {
    plan.add("fchown", [1, uid, -1], cannot(`give the terminal to uid ${uid}`));
    // The same goes for `/dev/stderr` if it is a pipe. This call may fail,
    // because pipes have an owner only on Linux.
    plan.add("fchown", [2, uid, -1]);
  }
  if (needsSetgroups(gid)) {
    plan.add("setgroups", [0, 0], cannot("drop the supplementary groups"));
  }
  if (gid !== undefined) plan.add("setgid", [gid], cannot(`set gid ${gid}`));
  if (uid !== undefined) plan.add("setuid", [uid], cannot(`set uid ${uid}`));
}

/**
 * Returns whether to drop the supplementary groups. `setgroups` needs root, so
 * it is skipped for a non-root user who has none to drop. Such a user can then
 * pass their own ids as `uid` and `gid`.
 */
function needsSetgroups(gid: number | undefined): boolean {
  const { libc } = system();
  const group = new Uint32Array(1);
  const count = libc.getgroups(1, group);
  const isOwn = count === 1 && group[0] === (gid ?? libc.getegid() >>> 0);
  return libc.geteuid() === 0 || !(count === 0 || isOwn);
}
