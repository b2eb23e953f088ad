/** What macOS and FreeBSD do alike. */
import { system } from "../libc/system.ts";
import { Descriptor } from "../unix/descriptor.ts";
import { runtimeHelper } from "../unix/exec_helper/runtime_helper.ts";
import { peekThroughPipe } from "../unix/peek.ts";
import { Poll } from "../unix/poll/poll.ts";
import { spawnError } from "../unix/spawn/failure.ts";
import type { ExecHelper, Program } from "../unix/spawn/types.ts";
import type { BsdAbi } from "./abi.ts";

/** How much of a process group is listed. */
export const MAX_MEMBERS = 16;

export const bsd = {
  openPoller: (): Poll => new Poll(),
  peek: peekThroughPipe,
  // VERASE2, VDISCARD, VSTATUS and VDSUSP.
  extraControlChars: [0x08, 0x0f, 0x14, 0x19],
  eofEcho: "^D\b\b",

  openExitDescriptor(pid: number): Descriptor | undefined {
    const { abi, libc } = system<BsdAbi>();
    const { constants, event } = abi.kqueue;
    const change = new DataView(new ArrayBuffer(event.size));
    change.setUint32(event.ident, pid, true);
    change.setInt16(event.filter, constants.EVFILT_PROC, true);
    change.setUint16(event.flags, constants.EV_ADD, true);
    change.setUint32(event.fflags, constants.NOTE_EXIT, true);
    const fd = libc.kqueue!();
    if (fd < 0) return undefined;
    const queue = new Descriptor(fd);
    const changes = new Uint8Array(change.buffer);
    if (libc.kevent!(queue.fd, changes, 1, null, 0, null) === 0) return queue;
    // On macOS, a child that has begun to exit is ESRCH.
    queue.close();
  },
};

/** The step for a child with restrictions. FreeBSD's must start the session too. */
export function bsdHelper(
  program: Program,
  startsSession: boolean,
): ExecHelper {
  if (program.restrictions?.sandbox) {
    throw spawnError(program, "ENOSYS", "sandbox needs Linux");
  }
  return runtimeHelper(program, {
    takeTerminal(plan, explain) {
      if (startsSession) plan.add("setsid", [], explain);
      plan.add("ioctl", [1, system().abi.constants.TIOCSCTTY], explain);
    },
  });
}
