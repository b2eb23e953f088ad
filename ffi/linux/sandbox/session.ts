import { system } from "../../libc/system.ts";
import {
  GONE,
  isAlive,
  listNumbers,
  readLink,
  searchProcesses,
} from "../procfs.ts";

/**
 * Returns the process groups that have a live process in the leader's session,
 * or in the mount namespace with that id. If the search is inconclusive, this
 * returns the leader's group.
 */
export function groupsInSandbox(leader: number, namespace?: string): number[] {
  const { libc } = system();
  return searchProcesses((pid) => {
    if (pid === leader) return;
    const isInside = namespace !== undefined && namespaceOf(pid) === namespace;
    const session = isInside ? leader : libc.getsid(pid);
    if (session >= 0 && session !== leader) return;
    const group = isAlive(pid) ? libc.getpgid(pid) : -1;
    return session === leader && group > 1 ? group : GONE;
  }) ?? [leader];
}

/** Once its main thread has exited, a process shows it only on the others. */
function namespaceOf(pid: number): string | undefined {
  const { abi, errno } = system();
  const id = readLink(`/proc/${pid}/ns/mnt`);
  if (id || errno[0] !== abi.errno.ENOENT) return id;
  return listNumbers(`/proc/${pid}/task`)
    ?.map((thread) => readLink(`/proc/${pid}/task/${thread}/ns/mnt`))
    .find(Boolean);
}
