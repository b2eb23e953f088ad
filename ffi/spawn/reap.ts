/** Learning of a child's exit, and collecting its status. */
import { OPAQUE_SIZE } from "../abi/common.ts";
import { ioctl } from "../descriptors.ts";
import { systemError } from "../errno.ts";
import { type Signal, signalName } from "../signals.ts";
import { system } from "../system.ts";

/** How a child ended. */
export interface ExitStatus {
  /** Whether it exited by itself with code 0. */
  success: boolean;
  /** Its exit code, or 128 + n if signal n killed it. */
  code: number;
  /** The signal that killed it, if one did. */
  signal: Signal | null;
}

const waitStatus = new Int32Array(new ArrayBuffer(4));
/** A `struct sigaction`, which starts with the handler. */
const action = new Uint32Array(new ArrayBuffer(OPAQUE_SIZE));

/**
 * While SIGCHLD is ignored, the kernel throws exit statuses away. The default
 * action keeps them, and runs no code either. A handler is left alone.
 */
export function keepExitStatuses(): void {
  const { abi: { constants, signals }, libc } = system();
  libc.sigaction(signals.SIGCHLD, null, action);
  if (action[0] === constants.SIG_IGN && action[1] === 0) {
    libc.sigaction(signals.SIGCHLD, action.fill(0), null);
  }
}

/** A descriptor that turns readable when `pid` exits, or -1 if refused. */
export function openExitDescriptor(pid: number): number {
  const { abi: { pidfd, kqueue }, libc } = system();
  if (pidfd) return libc.syscall!(pidfd.constants.SYS_pidfd_open, pid, 0);
  if (!kqueue) return -1;

  const fd = libc.kqueue!();
  if (fd < 0) return -1;
  const { constants, event } = kqueue;
  const change = new DataView(new ArrayBuffer(event.size));
  change.setUint32(event.ident, pid, true);
  change.setInt16(event.filter, constants.EVFILT_PROC, true);
  change.setUint16(event.flags, constants.EV_ADD, true);
  change.setUint32(event.fflags, constants.NOTE_EXIT, true);
  if (libc.kevent!(fd, new Uint8Array(change.buffer), 1, null, 0, null) === 0) {
    return fd;
  }
  libc.close(fd);
  return -1;
}

/** Reaps `pid` if it has exited. Throws if its status is lost for good. */
export function reapNow(pid: number, exitFd: number): ExitStatus | undefined {
  const { abi, libc, errno } = system();
  const result = libc.waitpid(pid, waitStatus, abi.constants.WNOHANG);
  if (result === 0) return undefined;
  if (result > 0) return toExitStatus(waitStatus[0]);
  const error = errno[0];
  const remembered = rememberedStatus(exitFd);
  if (remembered !== undefined) return toExitStatus(remembered);
  throw systemError(error, "waitpid", `get the status of process ${pid}`, {
    reason: "other code in this process reaped it, or ignores SIGCHLD",
  });
}

/** Blocks, which is brief: the step has already reported and is exiting. */
export function reapFailedStep(pid: number): void {
  const { abi, libc, errno } = system();
  while (libc.waitpid(pid, null, 0) < 0 && errno[0] === abi.errno.EINTR);
}

/** From Linux 6.15, a pidfd keeps the status whoever reaped the child. */
function rememberedStatus(exitFd: number): number | undefined {
  const { pidfd } = system().abi;
  if (!pidfd || exitFd < 0) return undefined;
  const { constants: { PIDFD_GET_INFO, PIDFD_INFO_EXIT }, info } = pidfd;
  const view = new DataView(new ArrayBuffer(info.size));
  view.setUint32(info.mask, PIDFD_INFO_EXIT, true);
  const isKnown =
    ioctl(exitFd, PIDFD_GET_INFO, new Uint8Array(view.buffer)) === 0 &&
    view.getUint32(info.mask, true) & PIDFD_INFO_EXIT;
  return isKnown ? view.getInt32(info.exit_code, true) : undefined;
}

function toExitStatus(status: number): ExitStatus {
  const signal = status & 0x7f;
  if (signal !== 0) {
    return { success: false, code: 128 + signal, signal: signalName(signal) };
  }
  const code = (status >> 8) & 0xff;
  return { success: code === 0, code, signal: null };
}
