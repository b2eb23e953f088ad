/**
 * The four calls that allocate a pseudo-terminal, as POSIX specifies them, for
 * programs that manage descriptors themselves. All are synchronous and throw
 * a `PtyError` on failure.
 *
 * ```ts
 * import * as posix from "@openpt/pty/posix";
 *
 * const fd = posix.posixOpenpt(posix.O_RDWR | posix.O_NOCTTY | posix.O_CLOEXEC);
 * posix.grantpt(fd);
 * posix.unlockpt(fd);
 * console.log(posix.ptsname(fd)); // such as /dev/pts/3
 * posix.close(fd);
 * ```
 *
 * @module
 */
import type { ErrnoName } from "./libc/abi.ts";
import { check, systemError } from "./libc/errno.ts";
import { system } from "./libc/system.ts";
import { platform } from "./platform.ts";
import { openMaster, slaveName } from "./unix/allocate.ts";
import { fcntl } from "./unix/descriptor.ts";

const found = platform();
const constants = typeof found === "string" ? undefined : found.abi.constants;

/** Opens the master for reading and writing. */
export const O_RDWR: number = constants?.O_RDWR ?? 0;
/** Keeps the terminal from becoming this process's controlling terminal. */
export const O_NOCTTY: number = constants?.O_NOCTTY ?? 0;
/** Keeps the master from the programs that this process starts. */
export const O_CLOEXEC: number = constants?.O_CLOEXEC ?? 0;

/**
 * Opens a new master and returns its descriptor. Fails with `EINVAL` on any
 * flag but the three above, `EAGAIN` when no terminal is left, and `EMFILE` or
 * `ENFILE` when no descriptor is.
 */
export function posixOpenpt(flags: number): number {
  checkInteger("flags", flags);
  if ((flags & (O_RDWR | O_NOCTTY | O_CLOEXEC)) !== flags) {
    throw systemError("EINVAL", "posix_openpt", "allocate a terminal", {
      reason: `flags ${flags} hold more than O_RDWR, O_NOCTTY and O_CLOEXEC`,
    });
  }
  return openMaster(flags);
}

/**
 * Gives the slave to the real user. Fails with `EBADF` if `fd` is not open,
 * `EINVAL` if it is no master, and `EACCES` if the slave cannot be accessed.
 */
export function grantpt(fd: number): void {
  // musl's grantpt checks nothing.
  getSlavePath(fd, "grantpt", "EINVAL");
  check(system().libc.grantpt(fd), "grantpt", "grant access to the slave");
}

/**
 * Lets the slave be opened. Fails with `EBADF` if `fd` is not open for
 * writing, and `EINVAL` if it is no master.
 */
export function unlockpt(fd: number): void {
  const { abi, libc } = system();
  getSlavePath(fd, "unlockpt", "EINVAL");
  // Linux lets a read-only master pass.
  if ((fcntl(fd, abi.constants.F_GETFL) & 3) === abi.constants.O_RDONLY) {
    throw systemError("EBADF", "unlockpt", "unlock the slave", {
      reason: `descriptor ${fd} is not open for writing`,
    });
  }
  check(libc.unlockpt(fd), "unlockpt", "unlock the slave");
}

/**
 * Returns the path of the slave. Fails with `EBADF` if `fd` is not open, and
 * `ENOTTY` if it is no master.
 */
export function ptsname(fd: number): string {
  return getSlavePath(fd, "ptsname", "ENOTTY");
}

/** Closes a descriptor. Fails with `EBADF` if it is not open. */
export function close(fd: number): void {
  const { abi, libc, errno } = system();
  if (libc.close(toCDescriptor(fd)) === 0) return;
  // An interrupted close has still closed.
  if (errno[0] === abi.errno.EINTR) return;
  throw systemError(errno[0], "close", `close descriptor ${fd}`);
}

function getSlavePath(fd: number, call: string, notMaster: ErrnoName): string {
  const name = slaveName(toCDescriptor(fd));
  if (typeof name === "string") return name;
  const isOpen = name !== system().abi.errno.EBADF;
  throw systemError(isOpen ? notMaster : "EBADF", call, `call ${call}`, {
    reason: `descriptor ${fd} is not ${
      isOpen ? "a terminal's master" : "open"
    }`,
  });
}

/** C would cut a larger number down to some other, perhaps open, descriptor. */
function toCDescriptor(fd: number): number {
  checkInteger("fd", fd);
  return fd === (fd | 0) ? fd : -1;
}

function checkInteger(name: string, value: number): void {
  if (!Number.isInteger(value)) {
    throw new TypeError(`${name} must be an integer, not ${String(value)}`);
  }
}
