/** Non-blocking TCP sockets, for the sandbox's proxy. */
import { check, systemError } from "../../libc/errno.ts";
import { system } from "../../libc/system.ts";
import { Descriptor } from "../../unix/descriptor.ts";
import type { Listener, Socket } from "../../unix/sandbox_interface.ts";
import { LIBC } from "./constants.ts";
import { sandboxLibc } from "./libc.ts";

/** Returns a `sockaddr_in` for an address of 4 bytes, or a `sockaddr_in6`. */
export function socketAddress(address: Uint8Array, port: number): Uint8Array {
  const isV4 = address.length === 4;
  const struct = new Uint8Array(isV4 ? 16 : 28);
  struct.set([isV4 ? LIBC.AF_INET : LIBC.AF_INET6, 0, port >> 8, port & 0xff]);
  struct.set(address, isV4 ? 4 : 8);
  return struct;
}

class TcpSocket extends Descriptor implements Socket {
  constructor(fd: number) {
    super(fd);
    // A relay must not hold back a small piece, such as the end of a request.
    const { IPPROTO_TCP, TCP_NODELAY } = LIBC;
    const on = Int32Array.of(1);
    sandboxLibc().setsockopt(this.fd, IPPROTO_TCP, TCP_NODELAY, on, 4);
  }

  checkConnected(): void {
    const [error, size] = [new Int32Array(1), Int32Array.of(4)];
    const { SOL_SOCKET, SO_ERROR } = LIBC;
    const { getsockopt } = sandboxLibc();
    const result = getsockopt(this.fd, SOL_SOCKET, SO_ERROR, error, size);
    check(result, "getsockopt", "connect");
    if (error[0] !== 0) throw systemError(error[0], "connect", "connect");
  }

  receive(buffer: Uint8Array): number | undefined {
    const size = system().runtime.long(buffer.length);
    return unlessBlocked(sandboxLibc().recv(this.fd, buffer, size, 0), "recv");
  }

  send(bytes: Uint8Array): number | undefined {
    const size = system().runtime.long(bytes.length);
    const count = sandboxLibc().send(this.fd, bytes, size, LIBC.MSG_NOSIGNAL);
    return unlessBlocked(count, "send");
  }

  endOutput(): void {
    sandboxLibc().shutdown(this.fd, LIBC.SHUT_WR);
  }
}

/** `descriptor` listens, and stays its owner's. */
export function toListener(descriptor: Descriptor): Listener {
  const { abi: { constants }, errno } = system();
  const flags = constants.SOCK_CLOEXEC! | LIBC.SOCK_NONBLOCK;
  const libc = sandboxLibc();
  return {
    get fd(): number {
      return descriptor.fd;
    },
    accept() {
      const result = libc.accept4(descriptor.fd, null, null, flags);
      const fd = unlessBlocked(result, "accept");
      return fd === undefined ? undefined : new TcpSocket(fd);
    },
    connect(address, port) {
      const to = socketAddress(address, port);
      const fd = libc.socket(to[0], constants.SOCK_STREAM | flags, 0);
      const socket = new TcpSocket(check(fd, "socket", "connect"));
      if (libc.connect(socket.fd, to, to.length) === 0) return socket;
      const error = errno[0];
      if (error === LIBC.EINPROGRESS) return socket;
      socket.close();
      throw systemError(error, "connect", "connect");
    },
  };
}

function unlessBlocked(result: number, call: string): number | undefined {
  const { abi, errno } = system();
  if (result >= 0) return result;
  if (errno[0] !== abi.errno.EAGAIN) throw systemError(errno[0], call, call);
}
