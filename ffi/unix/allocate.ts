/** The terminal allocation calls that `ffi/posix.ts` and `Device` share. */
import { systemError } from "../libc/errno.ts";
import { system } from "../libc/system.ts";

/** The action that an allocation error names in its message. */
export const ALLOCATE = "allocate a terminal";
const nameBuffer = new Uint8Array(new ArrayBuffer(128));

export function openMaster(flags: number): number {
  const { abi, libc, errno } = system();
  const fd = libc.posix_openpt(flags);
  if (fd >= 0) return fd;
  const error = errno[0];
  const { EAGAIN, ENOSPC, ENXIO } = abi.errno;
  // POSIX says EAGAIN; Linux says ENOSPC and macOS ENXIO.
  if (error === EAGAIN || error === ENOSPC || error === ENXIO) {
    throw systemError(EAGAIN, "posix_openpt", ALLOCATE, {
      reason: `no terminals are left; raise ${abi.terminalLimit}`,
    });
  }
  throw systemError(error, "posix_openpt", ALLOCATE);
}

/** Returns the slave's path, or an errno on failure. */
export function slaveName(master: number): string | number {
  const { libc, errno, runtime } = system();
  // Plain `ptsname` shares one buffer between threads, and so between Workers.
  const result = libc.ptsname_r(
    master,
    nameBuffer,
    runtime.long(nameBuffer.length),
  );
  if (result !== 0) return result > 0 ? result : errno[0];
  // The name is short and ASCII, so this loop is faster than a TextDecoder.
  let name = "";
  for (let index = 0; nameBuffer[index] !== 0; index++) {
    name += String.fromCharCode(nameBuffer[index]);
  }
  return name;
}
