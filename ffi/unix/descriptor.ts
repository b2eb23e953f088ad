/** Owned file descriptors, with reads and writes that never block. */
import { check, systemError } from "../libc/errno.ts";
import type { PtyError } from "../libc/error.ts";
import { toCString } from "../libc/strings.ts";
import type { CBuffer } from "../libc/symbols.ts";
import { system } from "../libc/system.ts";
import { reventsAt, toPollArray } from "./poll/pollfd.ts";

const CHUNK_SIZE = 64 * 1024;
/** A read this large suggests that more output is ready to be read. */
const BUSY_READ_SIZE = 1024;
const MAX_WRITE_SIZE = 1024 * 1024;
/**
 * The lowest descriptor number that the library keeps. If it reused the number
 * of a closed standard stream, the host would write into the library's file.
 */
export const MIN_OWNED_FD = 3;
/**
 * On every system, an empty or writable pipe accepts this many bytes without
 * blocking.
 */
export const PIPE_BUF = 512;

/**
 * Indexed by descriptor number. A `Set` would be rebuilt whenever it empties.
 */
const openDescriptors: (Descriptor | undefined)[] = [];
const pollFd = toPollArray([[-1, 0]]);
const ends = new Int32Array(new ArrayBuffer(8));
const one = new Int32Array(new ArrayBuffer(4)).fill(1);
let scratch: Uint8Array | undefined;

/** Owns a file descriptor, and closes it at most once. */
export class Descriptor {
  #fd: number;

  /** Takes ownership of `fd`, even if this constructor throws. */
  constructor(fd: number) {
    try {
      this.#fd = fd < MIN_OWNED_FD ? duplicate(fd) : fd;
    } finally {
      if (fd < MIN_OWNED_FD) system().libc.close(fd);
    }
    openDescriptors[this.#fd] = this;
  }

  /** The number, or -1 once closed, so that no call can reach a reused one. */
  get fd(): number {
    return this.#fd;
  }

  /**
   * Returns a new chunk, `null` at end of file, or `undefined` if no data is
   * available yet.
   */
  read(): Uint8Array | null | undefined {
    const { abi: { errno: { EAGAIN, EINTR, EIO } }, errno } = system();
    scratch ??= new Uint8Array(CHUNK_SIZE);
    let length = this.readInto(scratch);
    // Linux checks for data first and for a closed slave second. A child that
    // writes and exits in between causes an early EIO; a second read is final.
    if (length < 0 && errno[0] === EIO) length = this.readInto(scratch);
    // A terminal returns at most 4 KiB per call, so keep reading. An error here
    // can be ignored, because the next `read` gets it again.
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

  /** Returns how many bytes the kernel accepted, which may be 0. */
  write(bytes: Uint8Array): number {
    if (bytes.length === 0) return 0;
    const { abi: { errno: { EAGAIN, EINTR, EPIPE } }, libc, errno, runtime } =
      system();
    const size = runtime.long(Math.min(bytes.length, MAX_WRITE_SIZE));
    const count = libc.write(this.#fd, bytes, size);
    if (count >= 0) return count;
    if (errno[0] === EAGAIN || errno[0] === EINTR) return 0;
    if (errno[0] === EPIPE) throw closedPipeError();
    throw systemError(errno[0], "write", "write to the terminal");
  }

  /** Returns whether the other end is closed. Unread bytes may remain. */
  isHungUp(): boolean {
    const { POLLIN, POLLHUP } = system().abi.constants;
    return this.#fd < 0 || (this.poll(POLLIN) & POLLHUP) !== 0;
  }

  /** Polls for `events` without blocking, and returns the `revents` bits. */
  poll(events: number): number {
    const { libc, runtime } = system();
    pollFd[0] = this.#fd;
    pollFd[1] = events;
    return libc.poll(pollFd, runtime.long(1), 0) > 0 ? reventsAt(pollFd, 0) : 0;
  }

  setNonBlocking(): void {
    const { FIONBIO } = system().abi.constants;
    check(ioctl(this.#fd, FIONBIO, one), "ioctl", "set up a descriptor");
  }

  /**
   * Closes the descriptor. Errors are ignored, since it is closed regardless.
   */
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

export function closedPipeError(): PtyError {
  const reason = "its reader has closed it or has exited";
  return systemError("EPIPE", "write", "write to the pipe", { reason });
}

export function closeAllDescriptors(): void {
  openDescriptors.forEach((descriptor) => descriptor?.close());
}

/** Calls `ioctl` with a pointer, which is passed twice for Apple arm64. */
export function ioctl(fd: number, request: number, arg: CBuffer): number {
  const { abi, libc, runtime } = system();
  if (abi.os === "linux") return libc.ioctlPointer(fd, request | 0, arg);
  return libc.ioctl(fd, runtime.long(request), arg, 0, 0, 0, 0, 0, arg);
}

export function fcntl(fd: number, command: number, argument = 0): number {
  return system().libc.fcntl(fd, command, argument, 0, 0, 0, 0, 0, argument);
}

/**
 * Returns a close-on-exec copy of `fd`, numbered above the standard streams.
 */
export function duplicate(fd: number): number {
  const copy = fcntl(fd, system().abi.constants.F_DUPFD_CLOEXEC, MIN_OWNED_FD);
  return check(copy, "fcntl", "copy a descriptor");
}

/**
 * Opens a file as non-blocking and close-on-exec, and never as the controlling
 * terminal. Returns -1 and sets errno on failure.
 */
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

/**
 * The two ends of a pipe or socket pair. The first is the host's and is
 * non-blocking. The second blocks, as a child expects.
 */
export type Pipe = readonly [host: Descriptor, child: Descriptor];

/** Opens a close-on-exec pipe. `action` goes into the message of an error. */
export function openPipe(action: string, hostWrites = false): Pipe {
  const { abi: { constants }, libc } = system();
  if (libc.pipe2) {
    check(libc.pipe2(ends, constants.O_CLOEXEC), "pipe2", action);
  } else check(libc.pipe(ends), "pipe", action);
  if (hostWrites) ends.reverse();
  return adoptEnds(libc.pipe2 !== undefined);
}

/** Opens a socket pair: like `openPipe`, but both ends read and write. */
export function openSocketPair(action: string): Pipe {
  const { abi: { constants }, libc } = system();
  const { AF_UNIX, SOCK_STREAM, SOCK_CLOEXEC = 0 } = constants;
  const result = libc.socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends);
  check(result, "socketpair", action);
  return adoptEnds(SOCK_CLOEXEC !== 0);
}

/** Takes ownership of both `ends`, and closes both on failure. */
function adoptEnds(hasCloseOnExec: boolean): Pipe {
  const { abi: { constants }, libc } = system();
  if (!hasCloseOnExec) {
    for (const fd of ends) ioctl(fd, constants.FIOCLEX, null);
  }
  let hostEnd: Descriptor | undefined;
  try {
    hostEnd = new Descriptor(ends[0]);
    hostEnd.setNonBlocking();
    return [hostEnd, new Descriptor(ends[1])];
  } catch (error) {
    if (hostEnd) hostEnd.close();
    else libc.close(ends[1]);
    throw error;
  }
}

/** Returns a file's first `size` bytes, or `undefined` if it is unreadable. */
export function readHead(path: string, size: number): Uint8Array | undefined {
  const { abi: { constants }, libc } = system();
  const fd = openPrivate(path, constants.O_RDONLY);
  if (fd < 0) return undefined;
  const buffer = new Uint8Array(size);
  const count = libc.read(fd, buffer, size);
  libc.close(fd);
  return count < 0 ? undefined : buffer.subarray(0, count);
}
