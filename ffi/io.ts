/** Reads and writes that never block. */
import { pollfd } from "./abi/common.ts";
import { systemError } from "./errno.ts";
import { system } from "./system.ts";

const CHUNK_SIZE = 64 * 1024;
/** A read this large suggests that the writer is ahead, with more to give. */
const BUSY_READ_SIZE = 1024;
const MAX_WRITE_SIZE = 1024 * 1024;
const READ = { read: true, write: false };

let scratch: Uint8Array | undefined;
const probeBytes = new Uint8Array(pollfd.size);
const probe = new DataView(probeBytes.buffer);

/** A new chunk, `null` at the end, or `undefined` if there is nothing yet. */
export function readNow(
  fd: number,
  mayReadAgain = true,
): Uint8Array | null | undefined {
  const { abi, libc, errno, runtime } = system();
  scratch ??= new Uint8Array(CHUNK_SIZE);
  let length = libc.read(fd, scratch, runtime.long(CHUNK_SIZE));
  // Linux looks for data first and for a closed slave second. A child that
  // writes and exits in between gives EIO too early; a second look is final.
  if (length < 0 && errno[0] === abi.errno.EIO) {
    length = libc.read(fd, scratch, runtime.long(CHUNK_SIZE));
  }
  if (length > 0) {
    // A terminal gives 4 KiB a call. An error here comes again next time.
    for (
      let count = mayReadAgain ? length : 0;
      count >= BUSY_READ_SIZE && length < CHUNK_SIZE;
    ) {
      count = libc.read(
        fd,
        scratch.subarray(length),
        runtime.long(CHUNK_SIZE - length),
      );
      if (count > 0) length += count;
    }
    return scratch.slice(0, length);
  }
  const error = errno[0];
  // BSD ends a terminal's output with a zero read, Linux with EIO.
  if (length === 0 || error === abi.errno.EIO) return null;
  if (error === abi.errno.EAGAIN || error === abi.errno.EINTR) return undefined;
  throw systemError(error, "read", "read from the terminal");
}

/** How many bytes the kernel took, which may be none. */
export function writeNow(fd: number, bytes: Uint8Array): number {
  const { abi, libc, errno, runtime } = system();
  const size = runtime.long(Math.min(bytes.length, MAX_WRITE_SIZE));
  const count = libc.write(fd, bytes, size);
  if (count >= 0) return count;
  const error = errno[0];
  if (error === abi.errno.EAGAIN || error === abi.errno.EINTR) return 0;
  throw systemError(error, "write", "write to the terminal");
}

export interface Wanted {
  readonly read: boolean;
  readonly write: boolean;
}

export function toPollEvents({ read, write }: Wanted): number {
  const { POLLIN, POLLOUT } = system().abi.constants;
  return (read ? POLLIN : 0) | (write ? POLLOUT : 0);
}

/** Whether `read` would return at once, even on a blocking descriptor. */
export function isReadable(fd: number): boolean {
  return pollOne(fd, READ, 0) !== 0;
}

/** Whether the other side has let go. There may still be bytes to read. */
export function isHungUp(fd: number): boolean {
  return (pollOne(fd, READ, 0) & system().abi.constants.POLLHUP) !== 0;
}

/** The events that `fd` has, or gets within `waitMs`. */
export function pollOne(fd: number, wanted: Wanted, waitMs: number): number {
  const { libc, runtime } = system();
  probe.setInt32(pollfd.fd, fd, true);
  probe.setInt16(pollfd.events, toPollEvents(wanted), true);
  const isReady = libc.poll(probeBytes, runtime.long(1), waitMs) > 0;
  return isReady ? probe.getInt16(pollfd.revents, true) : 0;
}
