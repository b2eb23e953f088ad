/** Allocates a master and its slave. */
import { closeDescriptor, openPrivate, setNonBlocking } from "./descriptors.ts";
import { check, systemError } from "./errno.ts";
import { system } from "./system.ts";

export interface Pair {
  readonly master: number;
  readonly slave: number;
  readonly path: string;
}

const ALLOCATE = "allocate a terminal";
const nameBuffer = new Uint8Array(new ArrayBuffer(128));

/** A non-blocking master and an open slave, neither inherited by children. */
export function allocatePair(): Pair {
  const { abi, libc } = system();
  const { O_RDWR, O_NOCTTY, O_CLOEXEC, O_NONBLOCK } = abi.constants;
  const master = openMaster(
    O_RDWR | O_NOCTTY | O_CLOEXEC | (abi.opensNonBlocking ? O_NONBLOCK : 0),
  );
  try {
    check(libc.grantpt(master), "grantpt", ALLOCATE);
    check(libc.unlockpt(master), "unlockpt", ALLOCATE);
    const path = slaveName(master);
    if (typeof path === "number") throw systemError(path, "ptsname", ALLOCATE);
    if (!abi.opensNonBlocking) setNonBlocking(master);
    return { master, slave: openSlave(master, path), path };
  } catch (error) {
    closeDescriptor(master);
    throw error;
  }
}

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

/** The slave's path, or an error number. */
export function slaveName(master: number): string | number {
  const { libc, errno, runtime } = system();
  // Plain `ptsname` shares one buffer between threads, and so between Workers.
  const result = libc.ptsname_r(
    master,
    nameBuffer,
    runtime.long(nameBuffer.length),
  );
  if (result !== 0) return result > 0 ? result : errno[0];
  // The name is ASCII, and this beats a TextDecoder at its length.
  let name = "";
  for (let index = 0; nameBuffer[index] !== 0; index++) {
    name += String.fromCharCode(nameBuffer[index]);
  }
  return name;
}

export function openSlave(master: number, path: string): number {
  const { abi: { constants }, libc, errno, runtime } = system();
  const { O_RDWR, O_NOCTTY, O_CLOEXEC, TIOCGPTPEER } = constants;
  if (TIOCGPTPEER !== undefined) {
    // This saves the path lookup. Old kernels and some sandboxes refuse it.
    const flags = runtime.long(O_RDWR | O_NOCTTY | O_CLOEXEC);
    const fd = libc.ioctlValue(master, runtime.long(TIOCGPTPEER), flags);
    if (fd >= 0) return fd;
  }
  const fd = openPrivate(path, O_RDWR);
  if (fd < 0) throw systemError(errno[0], "open", `open "${path}"`, { path });
  return fd;
}
