import { system } from "../../libc/system.ts";
import { GONE, isAlive, searchProcesses } from "../procfs.ts";

/**
 * Returns the process groups of a session that have a live process. If the
 * search is inconclusive, this returns the leader's group.
 */
export function groupsInSession(leader: number): number[] {
  const { libc } = system();
  return searchProcesses((pid) => {
    const session = libc.getsid(pid);
    if (pid === leader || (session >= 0 && session !== leader)) return;
    const group = isAlive(pid) ? libc.getpgid(pid) : -1;
    return session === leader && group > 1 ? group : GONE;
  }) ?? [leader];
}
