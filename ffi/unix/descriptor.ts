/** An owned descriptor, and reads and writes that never block. */
import { check, systemError } from "../libc/errno.ts";
import { toCString } from "../libc/strings.ts";
import type { CBuffer } from "../libc/symbols.ts";
import { system } from "../libc/system.ts";
import { reventsAt, toPollArray } from "./poll/pollfd.ts";

const CHUNK_SIZE = 64 * 1024;
/** A read this large suggests that the writer is ahead, with more to give. */
const BUSY_READ_SIZE = 1024;
const MAX_WRITE_SIZE = 1024 * 1024;
/** Below this, a host that has closed a standard stream would write into ours. */
export const MIN_OWNED_FD = 3;
/** A pipe that is empty or ready takes this much without blocking, anywhere. */
export const PIPE_BUF = 512;

/** By number. A `Set` would be rebuilt each time that it empties. */
const openDescriptors: (Descriptor | undefined)[] = [];
const pollFd = toPollArray([[-1, 0]]);
let scratch: Uint8Array | undefined;

export class Descriptor {
  #fd: number;

  /** Takes over `fd`, also if it throws. */
  constructor(fd: number) {
    try {
      this.#fd = fd < MIN_OWNED_FD ? duplicate(fd) : fd;
    } finally {
      if (fd < MIN_OWNED_FD) system().libc.close(fd);
    }
    openDescriptors[this.#fd] = this;
  }

  /** -1 once closed, so that no call can reach the number's next owner. */
  get fd(): number {
    return this.#fd;
  }

  /** A new chunk, `null` at the end, or `undefined` if there is nothing yet. */
  read(): Uint8Array | null | undefined {
    const { abi: { errno: { EAGAIN, EINTR, EIO } }, errno } = system();
    scratch ??= new Uint8Array(CHUNK_SIZE);
    let length = this.readInto(scratch);
    // Linux looks for data first and for a closed slave second. A child that
    // writes and exits in between gives EIO too early; a second look is final.
    if (length < 0 && errno[0] === EIO) length = this.readInto(scratch);
    // A terminal gives 4 KiB a call. An error here comes again next time.
    for (let count = length; count >= BUSY_READ_SIZE && length < CHUNK_SIZE;) {
      count = this.readInto(scratch.subarray(length));
      if (count > 0) length += count;
    }
    if (length > 0) return scratch.slice(0, length);
    // BSD ends a terminal's output with a zero read, Linux with EIO.
    if (length === 0 || errno[0] === EIO) return null;
    if (errno[0] === EAGAIN || errno[0] === EINTR) return undefined;
    throw systemError(errno[0], "read", "read from the terminal");
  }

  /** How many bytes the kernel took, which may be none. */
  write(bytes: Uint8Array): number {
    if (bytes.length === 0) return 0;
    const { abi: { errno: { EAGAIN, EINTR } }, libc, errno, runtime } =
      system();
    const size = runtime.long(Math.min(bytes.length, MAX_WRITE_SIZE));
    const count = libc.write(this.#fd, bytes, size);
    if (count >= 0) return count;
    if (errno[0] === EAGAIN || errno[0] === EINTR) return 0;
    throw systemError(errno[0], "write", "write to the terminal");
  }

  /** Whether the other side has let go. There may still be bytes to read. */
  isHungUp(): boolean {
    const { POLLIN, POLLHUP } = system().abi.constants;
    return this.#fd < 0 || (this.poll(POLLIN) & POLLHUP) !== 0;
  }

  /** The events that are there now. */
  poll(events: number): number {
    const { libc, runtime } = system();
    pollFd[0] = this.#fd;
    pollFd[1] = events;
    return libc.poll(pollFd, runtime.long(1), 0) > 0 ? reventsAt(pollFd, 0) : 0;
  }

  setNonBlocking(): void {
    const { FIONBIO } = system().abi.constants;
    const result = ioctl(this.#fd, FIONBIO, Int32Array.of(1));
    check(result, "ioctl", "set up a descriptor");
  }

  /** The descriptor is gone whatever libc reports, so nothing is reported. */
  close(): void {
    if (this.#fd < 0) return;
    openDescriptors[this.#fd] = undefined;
    system().libc.close(this.#fd);
    this.#fd = -1;
  }

  protected readInto(buffer: Uint8Array): number {
    const { libc, runtime } = system();
    return libc.read(this.#fd, buffer, runtime.long(buffer.length));
  }
}

export function closeAllDescriptors(): void {
  openDescriptors.forEach((descriptor) => descriptor?.close());
}

export function ioctl(fd: number, request: number, arg: CBuffer): number {
  const { abi, libc, runtime } = system();
  if (abi.os === "linux") return libc.ioctlPointer(fd, request | 0, arg);
  return libc.ioctl(fd, runtime.long(request), arg, 0, 0, 0, 0, 0, arg);
}

export function fcntl(fd: number, command: number, argument = 0): number {
  return system().libc.fcntl(fd, command, argument, 0, 0, 0, 0, 0, argument);
}

/** A copy that no child inherits, clear of the standard streams. */
export function duplicate(fd: number): number {
  const copy = fcntl(fd, system().abi.constants.F_DUPFD_CLOEXEC, MIN_OWNED_FD);
  return check(copy, "fcntl", "copy a descriptor");
}

/** Opens a file that no child inherits. Failure is -1 and errno. */
export function openPrivate(path: string, flags: number): number {
  const { abi: { constants: { O_CLOEXEC, O_NOCTTY, O_NONBLOCK } }, libc } =
    system();
  return libc.open(toCString(path), flags | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
}

export function openSlave(path: string): Descriptor {
  const { abi, errno } = system();
  const fd = openPrivate(path, abi.constants.O_RDWR);
  if (fd < 0) throw systemError(errno[0], "open", `open "${path}"`, { path });
  return new Descriptor(fd);
}

/** The first end is the host's. The second blocks, as a child would expect. */
export type Pipe = readonly [reader: Descriptor, writer: Descriptor];

/** No child inherits it. */
export function openPipe(action: string): Pipe {
  const { abi: { constants }, libc } = system();
  const ends = new Int32Array(2);
  if (libc.pipe2) {
    check(libc.pipe2(ends, constants.O_CLOEXEC), "pipe2", action);
  } else check(libc.pipe(ends), "pipe", action);
  return adoptEnds(ends, libc.pipe2 !== undefined);
}

/** As `openPipe`, but both ends read and write. */
export function openSocketPair(action: string): Pipe {
  const { abi: { constants }, libc } = system();
  const { AF_UNIX, SOCK_STREAM, SOCK_CLOEXEC = 0 } = constants;
  const ends = new Int32Array(2);
  const result = libc.socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends);
  check(result, "socketpair", action);
  return adoptEnds(ends, SOCK_CLOEXEC !== 0);
}

function adoptEnds(ends: Int32Array, hasCloseOnExec: boolean): Pipe {
  const { abi: { constants }, libc } = system();
  if (!hasCloseOnExec) {
    for (const fd of ends) ioctl(fd, constants.FIOCLEX, null);
  }
  let reader: Descriptor | undefined;
  try {
    reader = new Descriptor(ends[0]);
    reader.setNonBlocking();
    return [reader, new Descriptor(ends[1])];
  } catch (error) {
    if (reader) reader.close();
    else libc.close(ends[1]);
    throw error;
  }
}

/** The first bytes of a file, or nothing if it cannot be read. */
export function readHead(path: string, size: number): Uint8Array | undefined {
  const { abi: { constants }, libc } = system();
  const fd = openPrivate(path, constants.O_RDONLY);
  if (fd < 0) return undefined;
  const buffer = new Uint8Array(size);
  const count = libc.read(fd, buffer, size);
  libc.close(fd);
  return count < 0 ? undefined : buffer.subarray(0, count);
}
