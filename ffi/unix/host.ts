/** The host's own standard streams, ids and permissions. */
import { fromCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { Descriptor, duplicate, openPrivate, PIPE_BUF } from "./descriptor.ts";

/**
 * A descriptor that must stay in blocking mode, because other processes share
 * that mode. It polls before every read and write.
 */
class BlockingDescriptor extends Descriptor {
  override write(bytes: Uint8Array): number {
    const { POLLOUT } = system().abi.constants;
    let sent = 0;
    for (let count = 1; count > 0 && this.poll(POLLOUT); sent += count) {
      count = super.write(bytes.subarray(sent, sent + PIPE_BUF));
    }
    return sent;
  }

  protected override readInto(buffer: Uint8Array): number {
    const { abi, errno } = system();
    if (this.poll(abi.constants.POLLIN)) return super.readInto(buffer);
    errno[0] = abi.errno.EAGAIN;
    return -1;
  }
}

/**
 * Returns a new descriptor for the host's standard input or output. A terminal
 * is reopened, because making the original non-blocking would affect the host's
 * shell.
 */
export function openHostStream(standardFd: 0 | 1): Descriptor {
  const { abi: { constants }, libc } = system();
  const name = new Uint8Array(256);
  const fd = libc.ttyname_r(standardFd, name, name.length) === 0
    ? openPrivate(fromCString(name), constants.O_RDWR)
    : -1;
  return fd < 0
    ? new BlockingDescriptor(duplicate(standardFd))
    : new Descriptor(fd);
}

export function isTerminal(fd: number): boolean {
  return system().libc.isatty(fd) === 1;
}

export function hostIds(): { uid: number; gid: number } {
  const { libc } = system();
  return { uid: libc.geteuid() >>> 0, gid: libc.getegid() >>> 0 };
}

/** Returns the runtime's permission to connect to `host:port`. It never prompts. */
export function netPermission(target: string): "granted" | "prompt" | "denied" {
  return system().runtime.netPermission?.(target) ?? "granted";
}
