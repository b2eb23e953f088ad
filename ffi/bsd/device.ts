/** The terminal behaviour that macOS and FreeBSD share. */
import { system } from "../libc/system.ts";
import { ioctl } from "../unix/descriptor.ts";
import { Device, type InputReport } from "../unix/device.ts";
import { toAttributes } from "../unix/termios.ts";

/** The queues that TIOCFLUSH empties. */
const FREAD = 1;
const FWRITE = 2;
/**
 * The largest write while echo is on. The kernel drops echo that does not fit
 * in the output queue, which holds 1 KiB on macOS.
 */
const MAX_ECHO_SIZE = 256;

/**
 * A terminal on macOS or FreeBSD. There, a session leader's exit revokes the
 * slave for every process, so this class reopens it.
 */
export class BsdDevice extends Device {
  /** The output that was still unread when the slave was released. */
  #unreadOutput: Uint8Array | null | undefined;

  /**
   * Unread output blocks an exit here, so read ahead as much as Linux buffers.
   */
  override get readAhead(): number {
    return 64 * 1024;
  }

  override read(): Uint8Array | null | undefined {
    const chunk = this.#unreadOutput ?? super.read();
    this.#unreadOutput = undefined;
    return chunk === null && this.#reopenSlave() ? undefined : chunk;
  }

  override write(bytes: Uint8Array): number {
    // This reopens a revoked slave. Without an open slave, macOS refuses input
    // and FreeBSD drops it.
    this.isHungUp();
    const isTooLong = bytes.length > MAX_ECHO_SIZE &&
      toAttributes(this.modes).echo;
    try {
      return super.write(isTooLong ? bytes.subarray(0, MAX_ECHO_SIZE) : bytes);
    } catch (error) {
      // An exit may have revoked the slave since the check above.
      if (super.isHungUp() && this.#reopenSlave()) return 0;
      throw error;
    }
  }

  override isHungUp(): boolean {
    try {
      return super.isHungUp() && !this.#reopenSlave();
    } catch {
      // The next read tries to reopen the slave again, and can report the
      // error.
      return true;
    }
  }

  override onChildExited(): void {
    this.isHungUp();
  }

  /**
   * Reads the pending output first, because the slave's last close would wait
   * for that output or drop it.
   */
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

  /**
   * Closes the master first, so that the slave's close has nothing to wait for.
   */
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

  /**
   * Reopens the slave unless it has been released, and returns whether it did.
   * The size and modes are restored, because a first open resets them.
   */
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
