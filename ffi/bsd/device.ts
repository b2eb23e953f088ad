import { system } from "../libc/system.ts";
import { ioctl } from "../unix/descriptor.ts";
import { Device, type InputReport } from "../unix/device.ts";
import { toAttributes } from "../unix/termios.ts";

/** The queues that TIOCFLUSH empties. */
const FREAD = 1;
const FWRITE = 2;
/** Echo that does not fit the output queue, of 1 KiB on macOS, is dropped. */
const MAX_ECHO_SIZE = 256;

/** A leader's exit revokes the slave for everyone, so it is opened again. */
export class BsdDevice extends Device {
  /** What was unread when the slave was let go. */
  #unreadOutput: Uint8Array | null | undefined;

  /** As much as Linux buffers. Here, unread output holds up an exit. */
  override get readAhead(): number {
    return 64 * 1024;
  }

  override read(): Uint8Array | null | undefined {
    const chunk = this.#unreadOutput ?? super.read();
    this.#unreadOutput = undefined;
    return chunk === null && this.#reopenSlave() ? undefined : chunk;
  }

  override write(bytes: Uint8Array): number {
    // Without a slave, macOS refuses input and FreeBSD drops it.
    this.isHungUp();
    const isTooLong = bytes.length > MAX_ECHO_SIZE &&
      toAttributes(this.modes).echo;
    try {
      return super.write(isTooLong ? bytes.subarray(0, MAX_ECHO_SIZE) : bytes);
    } catch (error) {
      // An exit may have revoked the slave since that look.
      if (super.isHungUp() && this.#reopenSlave()) return 0;
      throw error;
    }
  }

  override isHungUp(): boolean {
    try {
      return super.isHungUp() && !this.#reopenSlave();
    } catch {
      // The next read tries again, and has someone to tell.
      return true;
    }
  }

  override onChildExited(): void {
    this.isHungUp();
  }

  /** The slave's last close would wait for unread output, or drop it. */
  override releaseSlave(): void {
    if (this.slave) {
      this.resumeOutput();
      this.#unreadOutput = super.read();
    }
    super.releaseSlave();
  }

  override resumeOutput(): void {
    if (this.fd >= 0) ioctl(this.fd, system().abi.constants.TIOCSTART!, null);
  }

  override discardOutput(): void {
    this.#flush(FWRITE);
  }

  discardInput(): void {
    this.#flush(FREAD);
  }

  probeInput(): InputReport {
    return { state: "unknown" };
  }

  /** The master goes first, so that the slave has nothing to wait for. */
  override close(): void {
    const { slave } = this;
    this.slave = undefined;
    super.close();
    slave?.close();
  }

  #flush(queue: number): void {
    const { TIOCFLUSH } = system().abi.constants;
    if (this.fd >= 0) ioctl(this.fd, TIOCFLUSH!, Int32Array.of(queue));
  }

  /** A first open of the slave resets the size and the modes. */
  #reopenSlave(): boolean {
    if (!this.keepsSlaveOpen) return false;
    const { size, modes } = this;
    this.slave?.close();
    this.slave = this.openSlave();
    this.size = size;
    this.setModes(modes);
    return true;
  }
}
