/** The parts of `Os` that macOS and FreeBSD share. */
import { system } from "../libc/system.ts";
import { Descriptor } from "../unix/descriptor.ts";
import { runtimeHelper } from "../unix/exec_helper/runtime_helper.ts";
import { peekThroughPipe } from "../unix/peek.ts";
import { Poll } from "../unix/poll/poll.ts";
import type { ExecHelper, Program } from "../unix/spawn/types.ts";
import type { BsdAbi } from "./abi.ts";

/** The most members of a process group that `membersOf` lists. */
export const MAX_MEMBERS = 16;

/** The same for `jobMembersOf`. */
export const MAX_JOB_MEMBERS = 128;

export const bsd = {
  openPoller: (): Poll => new Poll(),
  peek: peekThroughPipe,
  // These are the defaults of VERASE2, VDISCARD, VSTATUS and VDSUSP.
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
    // On macOS, `kevent` fails with ESRCH for a child that has begun to exit.
    queue.close();
  },
};

/**
 * Returns the exec helper for a child with restrictions, or for any child on
 * FreeBSD, where the helper must also start the session.
 */
export function bsdHelper(
  program: Program,
  startsSession: boolean,
): ExecHelper {
  return runtimeHelper(program, {
    takeTerminal(plan, explain) {
      if (startsSession) plan.add("setsid", [], explain);
      plan.add("ioctl", [1, system().abi.constants.TIOCSCTTY], explain);
    },
  });
}
