/** A socket on which an exec helper sends the host file descriptors, once. */
import { system } from "../../libc/system.ts";
import { Descriptor, openSocketPair } from "../../unix/descriptor.ts";
import type { Argument } from "../../unix/exec_helper/main.ts";
import { LIBC } from "./constants.ts";
import { sandboxLibc } from "./libc.ts";

/** The size of a `struct cmsghdr`, which the descriptors follow. */
const HEADER_SIZE = 16;

export class DescriptorSocket {
  readonly #ends = openSocketPair("start a sandbox");
  readonly #maxCount: number;
  #received: Descriptor[] = [];

  /** Returns the `struct msghdr` that sends the plan's results with these names. */
  static message(names: readonly string[]): Argument {
    const size = HEADER_SIZE + 4 * names.length;
    const words = [size, 0, LIBC.SOL_SOCKET, LIBC.SCM_RIGHTS, ...names];
    const oneByte = { longs: [{ words: [0] }, 1] };
    return { longs: [0, 0, oneByte, 1, { words }, size, 0] };
  }

  constructor(maxCount: number) {
    this.#maxCount = maxCount;
  }

  get childEnd(): number {
    return this.#ends[1].fd;
  }

  /** Empty until the helper has sent them. */
  get received(): readonly Descriptor[] {
    if (this.#ends[0].fd >= 0) this.#receive();
    return this.#received;
  }

  close(): void {
    for (const descriptor of [...this.#ends, ...this.#received]) {
      descriptor.close();
    }
  }

  #receive(): void {
    const { addressOf } = system().runtime;
    const controlSize = HEADER_SIZE + 4 * this.#maxCount;
    // A `struct msghdr`, an `iovec`, one byte of data, and the control message.
    const [vector, data, control] = [56, 72, 80];
    const bytes = new Uint8Array(new ArrayBuffer(control + controlSize));
    const base = addressOf(bytes);
    const message = [0, 0, base + vector, 1, base + control, controlSize, 0];
    new BigUint64Array(bytes.buffer, 0, data / 8)
      .set([...message, base + data, 1].map(BigInt));
    const { fd } = this.#ends[0];
    if (sandboxLibc().recvmsg(fd, bytes, LIBC.MSG_CMSG_CLOEXEC) <= 0) return;
    const words = new Int32Array(bytes.buffer, control);
    this.close();
    this.#received = [...words.subarray(HEADER_SIZE / 4, words[0] / 4)]
      .map((fd) => new Descriptor(fd));
  }
}
