/**
 * The four calls that allocate a pseudo-terminal, as POSIX specifies them, for
 * programs that manage descriptors themselves. All are synchronous and throw
 * a `PtyError` when a system call fails. They throw an `Error` on an
 * unsupported platform, and the runtime's own error if FFI is not permitted.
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
import { needAbility } from "./current.ts";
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
/** Prevents the terminal from becoming this process's controlling terminal. */
export const O_NOCTTY: number = constants?.O_NOCTTY ?? 0;
/**
 * Prevents the programs that this process starts from inheriting the master.
 */
export const O_CLOEXEC: number = constants?.O_CLOEXEC ?? 0;

/**
 * Opens a new master and returns its file descriptor.
 *
 * @throws {TypeError} If `flags` is not an integer.
 * @throws {PtyError} `EINVAL` for any flag but `O_RDWR`, `O_NOCTTY` and
 * `O_CLOEXEC`, `EAGAIN` if no terminal is left, and `EMFILE` or `ENFILE` if no
 * file descriptor is left.
 */
export function posixOpenpt(flags: number): number {
  checkArgument("flags", flags);
  if ((flags & (O_RDWR | O_NOCTTY | O_CLOEXEC)) !== flags) {
    throw systemError("EINVAL", "posix_openpt", "allocate a terminal", {
      reason: `flags ${flags} hold more than O_RDWR, O_NOCTTY and O_CLOEXEC`,
    });
  }
  return openMaster(flags);
}

/**
 * Makes the real user the owner of the slave that belongs to master `fd`.
 *
 * @throws {TypeError} If `fd` is not an integer.
 * @throws {PtyError} `EBADF` if `fd` is not open, `EINVAL` if it is not a
 * master, and `EACCES` if the slave cannot be accessed.
 */
export function grantpt(fd: number): void {
  // Validate `fd` here, because musl's `grantpt` checks nothing.
  getSlavePath(fd, "grantpt", "EINVAL");
  check(system().libc.grantpt(fd), "grantpt", "grant access to the slave");
}

/**
 * Unlocks the slave that belongs to master `fd`, so that it can be opened.
 *
 * @throws {TypeError} If `fd` is not an integer.
 * @throws {PtyError} `EBADF` if `fd` is not open for writing, and `EINVAL` if
 * it is not a master.
 */
export function unlockpt(fd: number): void {
  getSlavePath(fd, "unlockpt", "EINVAL");
  const { abi, libc } = system();
  // POSIX requires EBADF for a read-only master, but Linux accepts one.
  if ((fcntl(fd, abi.constants.F_GETFL) & 3) === abi.constants.O_RDONLY) {
    throw systemError("EBADF", "unlockpt", "unlock the slave", {
      reason: `descriptor ${fd} is not open for writing`,
    });
  }
  check(libc.unlockpt(fd), "unlockpt", "unlock the slave");
}

/**
 * Returns the path of the slave that belongs to master `fd`.
 *
 * @throws {TypeError} If `fd` is not an integer.
 * @throws {PtyError} `EBADF` if `fd` is not open, and `ENOTTY` if it is not a
 * master.
 */
export function ptsname(fd: number): string {
  return getSlavePath(fd, "ptsname", "ENOTTY");
}

/**
 * Closes a file descriptor.
 *
 * @throws {TypeError} If `fd` is not an integer.
 * @throws {PtyError} `EBADF` if `fd` is not open, or any other error of `close`
 * except `EINTR`.
 */
export function close(fd: number): void {
  const number = toCDescriptor(fd);
  const { abi, libc, errno } = system();
  if (libc.close(number) === 0) return;
  // An interrupted `close` has still closed the descriptor.
  if (errno[0] === abi.errno.EINTR) return;
  throw systemError(errno[0], "close", `close descriptor ${fd}`);
}

/** Returns the slave's path. Throws `notMaster` if `fd` is not a master. */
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

/**
 * Returns `fd`, or -1 if it does not fit a C `int`. Truncating it could produce
 * the number of another open descriptor.
 */
function toCDescriptor(fd: number): number {
  checkArgument("fd", fd);
  return fd === (fd | 0) ? fd : -1;
}

/** Throws unless this system has `./posix`, and `value` is an integer. */
function checkArgument(name: string, value: number): void {
  needAbility("descriptors", "./posix");
  if (!Number.isInteger(value)) {
    throw new TypeError(`${name} must be an integer, not ${String(value)}`);
  }
}
