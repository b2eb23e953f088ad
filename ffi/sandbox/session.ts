import { isAlive, listNumbers } from "../procfs.ts";
import { system } from "../system.ts";

const MOST_ROUNDS = 8;

/**
 * The groups of a session that have a live process. One that forks and exits
 * can slip between a listing and the question about it, so the list is read again
 * until none has gone that way. While in doubt, this gives the leader's group.
 */
export function groupsInSession(leader: number): number[] {
  const { libc } = system();
  const asked = new Set([leader]);
  const groups = new Set<number>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const pids = listNumbers("/proc");
    let isInDoubt = !pids;
    for (const pid of pids ?? []) {
      if (asked.has(pid)) continue;
      asked.add(pid);
      const session = libc.getsid(pid);
      if (session >= 0 && session !== leader) continue;
      const group = isAlive(pid) ? libc.getpgid(pid) : -1;
      if (session === leader && group > 1) groups.add(group);
      else isInDoubt = true;
    }
    if (groups.size > 0 || !isInDoubt) return [...groups];
  }
  return [leader];
}
