/** Who is in the foreground of a terminal. */
import { readStart } from "./descriptors.ts";
import { system } from "./system.ts";

/** Set in `/proc/PID/stat` from a fork until the exec that follows it. */
const PF_FORKNOEXEC = 0x40;
const decoder = new TextDecoder();

export function foregroundGroup(master: number): number | undefined {
  const { abi, libc, errno } = system();
  const group = libc.tcgetpgrp(master);
  if (group <= 1) return undefined;
  // The kernel goes on reporting a group whose members have all gone.
  const isGone = libc.kill(-group, 0) < 0 && errno[0] === abi.errno.ESRCH;
  return isGone ? undefined : group;
}

/** The session of a process, or nothing if there is no such process. */
export function sessionOf(pid: number): number | undefined {
  const session = system().libc.getsid(pid);
  return session < 0 ? undefined : session;
}

/**
 * The kernel's short name for a process; empty if it has gone. `posix_spawn`
 * returns just before Linux renames the child, and `program` fills that gap.
 */
export function processName(pid: number, program?: string): string {
  const { abi: { processName: source }, libc } = system();
  if (source.from === "procfs") {
    const stat = decoder.decode(readStart(`/proc/${pid}/stat`, 256));
    const nameEnd = stat.lastIndexOf(")");
    const flags = Number(stat.slice(nameEnd + 2).split(" ")[6]);
    return program !== undefined && flags & PF_FORKNOEXEC
      ? baseName(program).slice(0, 15)
      : stat.slice(stat.indexOf("(") + 1, nameEnd);
  }

  const buffer = new Uint8Array(1024);
  if (source.from === "sysctl") {
    const { CTL_KERN, KERN_PROC, KERN_PROC_ARGS } = source.constants;
    const name = Int32Array.of(CTL_KERN, KERN_PROC, KERN_PROC_ARGS, pid);
    const size = BigUint64Array.of(BigInt(buffer.length - 1));
    // Arguments that do not fit fail the call, but their start is copied.
    libc.sysctl!(name, name.length, buffer, size, null, 0);
  } else {
    libc.proc_name!(pid, buffer, buffer.length - 1);
  }
  return baseName(decoder.decode(buffer.subarray(0, buffer.indexOf(0))));
}

function baseName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}
