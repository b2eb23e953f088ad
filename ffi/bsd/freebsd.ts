/** The `Os` implementation for FreeBSD. */
import { baseName, fromCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import type { Os } from "../unix/os_interface.ts";
import type { BsdAbi } from "./abi.ts";
import { BsdDevice } from "./device.ts";
import { bsd, bsdHelper, MAX_JOB_MEMBERS, MAX_MEMBERS } from "./os.ts";

class FreeBsdDevice extends BsdDevice {
  /** `posix_openpt` refuses `O_NONBLOCK`. */
  constructor() {
    super(0);
    this.setNonBlocking();
  }

  /**
   * Closes the host's slave, because a child's exit discards unread output
   * unless that exit is the slave's last close.
   */
  override onChildSpawned(): void {
    this.closeSlave();
  }
}

export const freebsd: Os = {
  ...bsd,
  openDevice: () => new FreeBsdDevice(),
  // No program in the base system both starts a session and acquires the
  // controlling terminal, so every child needs the runtime's exec helper.
  execHelper: (program) => bsdHelper(program, true),
  // This is the limit at the default baud rate.
  maxLineLength: 1919,

  // An exit descriptor for a process that is exiting is readable at once.
  isExiting(pid) {
    const descriptor = bsd.openExitDescriptor(pid);
    const isReadable = Boolean(descriptor?.poll(system().abi.constants.POLLIN));
    descriptor?.close();
    return isReadable;
  },

  membersOf,
  jobMembersOf: (shell) =>
    listPids("KERN_PROC_SESSION", shell, MAX_JOB_MEMBERS),
  // A zombie counts too, until it is reaped or the grace period ends.
  hasSurvivors: (groups, leader) =>
    groups.flatMap(membersOf).some((pid) => pid !== leader),

  processName(pid) {
    const { KERN_PROC_ARGS } = system<BsdAbi>().abi.sysctl!.constants;
    return baseName(fromCString(sysctlProc(KERN_PROC_ARGS, pid, 1024)));
  },
};

function membersOf(group: number): number[] {
  return listPids("KERN_PROC_PGRP", group, MAX_MEMBERS);
}

function listPids(
  selector: "KERN_PROC_PGRP" | "KERN_PROC_SESSION",
  id: number,
  max: number,
): number[] {
  const { constants, process: { size, ki_pid } } = system<BsdAbi>().abi.sysctl!;
  const view = new DataView(
    sysctlProc(constants[selector], id, max * size).buffer,
  );
  return Array.from(
    { length: max },
    (_, index) => view.getInt32(index * size + ki_pid, true),
  ).filter((pid) => pid !== 0);
}

/**
 * Returns the result of a `kern.proc` sysctl. Errors are ignored: a result that
 * does not fit fails the call, but its first part is still copied.
 */
function sysctlProc(selector: number, id: number, size: number): Uint8Array {
  const { abi, libc } = system<BsdAbi>();
  const { CTL_KERN, KERN_PROC } = abi.sysctl!.constants;
  const name = Int32Array.of(CTL_KERN, KERN_PROC, selector, id);
  const result = new Uint8Array(size + 1);
  libc.sysctl!(name, 4, result, BigUint64Array.of(BigInt(size)), null, 0);
  return result;
}
