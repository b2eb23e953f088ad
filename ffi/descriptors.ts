/** Calls on plain descriptors. */
import { check } from "./errno.ts";
import { toCString } from "./strings.ts";
import type { CBuffer } from "./symbols.ts";
import { system } from "./system.ts";

export function ioctl(
  fd: number,
  request: number,
  argument: CBuffer,
): number {
  const { abi, libc, runtime } = system();
  return abi.variadicOnStack
    ? libc.ioctlOnStack(fd, request, argument, 0, 0, 0, 0, 0, argument)
    : libc.ioctl(fd, runtime.long(request), argument);
}

/** The descriptor is gone whatever `close` reports, so nothing is reported. */
export function closeDescriptor(fd: number): void {
  system().libc.close(fd);
}

export function setNonBlocking(fd: number): void {
  const { FIONBIO } = system().abi.constants;
  check(ioctl(fd, FIONBIO, Int32Array.of(1)), "ioctl", "set up a descriptor");
}

/** Opens a file that no child inherits. Failure is -1 and errno. */
export function openPrivate(path: string, flags: number): number {
  const { abi: { constants }, libc } = system();
  return libc.open(
    toCString(path),
    flags | constants.O_CLOEXEC | constants.O_NOCTTY,
  );
}

/** A blocking pipe that no child inherits. */
export function openPipe(action: string): { read: number; write: number } {
  const { abi: { constants }, libc } = system();
  const ends = new Int32Array(2);
  if (libc.pipe2) {
    check(libc.pipe2(ends, constants.O_CLOEXEC), "pipe2", action);
  } else {
    check(libc.pipe(ends), "pipe", action);
    for (const fd of ends) ioctl(fd, constants.FIOCLEX, null);
  }
  return { read: ends[0], write: ends[1] };
}

/** The first bytes of a file, or nothing if it cannot be read. */
export function readStart(path: string, size: number): Uint8Array | undefined {
  const { abi: { constants }, libc } = system();
  const fd = openPrivate(path, constants.O_RDONLY | constants.O_NONBLOCK);
  if (fd < 0) return undefined;
  const buffer = new Uint8Array(size);
  const count = libc.read(fd, buffer, size);
  libc.close(fd);
  return count < 0 ? undefined : buffer.subarray(0, count);
}
