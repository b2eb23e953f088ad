import { baseName, fromCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import type { Os } from "../unix/os_interface.ts";
import type { BsdAbi } from "./abi.ts";
import { BsdDevice } from "./device.ts";
import { bsd, bsdHelper, MOST_MEMBERS } from "./os.ts";

class FreeBsdDevice extends BsdDevice {
  /** `posix_openpt` refuses `O_NONBLOCK`. */
  constructor() {
    super(0);
    this.setNonBlocking();
  }

  /** An exit discards unread output, unless it is the slave's last close. */
  override onChildSpawned(): void {
    this.dropSlave();
  }
}

export const freebsd: Os = {
  ...bsd,
  openDevice: () => new FreeBsdDevice(),
  // No base program both starts a session and takes the terminal.
  execHelper: (program) => bsdHelper(program, true),
  // At the default speed.
  maxLineLength: 1919,

  // A notice that is asked for then is there at once.
  isExiting(pid) {
    const notice = bsd.openExitDescriptor(pid);
    const isThere = Boolean(notice?.poll(system().abi.constants.POLLIN));
    notice?.close();
    return isThere;
  },

  membersOf,
  // A zombie counts too, until it is reaped or the grace is over.
  hasSurvivors: (groups, leader) =>
    groups.flatMap(membersOf).some((pid) => pid !== leader),

  processName(pid) {
    const { KERN_PROC_ARGS } = system<BsdAbi>().abi.sysctl!.constants;
    return baseName(fromCString(askAbout(KERN_PROC_ARGS, pid, 1024)));
  },
};

function membersOf(group: number): number[] {
  const { constants, process: { size, ki_pid } } = system<BsdAbi>().abi.sysctl!;
  const list = askAbout(constants.KERN_PROC_PGRP, group, MOST_MEMBERS * size);
  const view = new DataView(list.buffer);
  return Array.from(
    { length: MOST_MEMBERS },
    (_, index) => view.getInt32(index * size + ki_pid, true),
  ).filter((pid) => pid !== 0);
}

/** An answer that does not fit fails the call, but its start is copied. */
function askAbout(question: number, id: number, size: number): Uint8Array {
  const { abi, libc } = system<BsdAbi>();
  const { CTL_KERN, KERN_PROC } = abi.sysctl!.constants;
  const name = Int32Array.of(CTL_KERN, KERN_PROC, question, id);
  const answer = new Uint8Array(size + 1);
  libc.sysctl!(name, 4, answer, BigUint64Array.of(BigInt(size)), null, 0);
  return answer;
}
