/** What macOS and FreeBSD do alike. */
import { Descriptor, ioctl } from "../descriptor.ts";
import { Device, type InputReport } from "../device.ts";
import { peekThroughPipe } from "../peek.ts";
import { spawnError } from "../spawn/failure.ts";
import type { Program, Step } from "../spawn/types.ts";
import { runtimeStep } from "../step/runtime_step.ts";
import { system } from "../system.ts";
import { toAttributes } from "../termios.ts";
import { Poll } from "../wait/poll.ts";

/** The queues that TIOCFLUSH empties. */
const FREAD = 1;
const FWRITE = 2;
/** Echo that does not fit the output queue, of 1 KiB on macOS, is dropped. */
const ECHOED_SIZE = 256;
/** How much of a process group is listed. */
export const MOST_MEMBERS = 16;

/** A leader's exit revokes the slave for everyone, so it is opened again. */
export class BsdDevice extends Device {
  /** What was unread when the slave was let go. */
  #rest: Uint8Array | null | undefined;

  /** As much as Linux buffers. Here, unread output holds up an exit. */
  override get readAhead(): number {
    return 64 * 1024;
  }

  override read(): Uint8Array | null | undefined {
    const chunk = this.#rest ?? super.read();
    this.#rest = undefined;
    return chunk === null && this.#renew() ? undefined : chunk;
  }

  override write(bytes: Uint8Array): number {
    // Without a slave, macOS refuses input and FreeBSD drops it.
    this.isHungUp();
    const isTooLong = bytes.length > ECHOED_SIZE &&
      toAttributes(this.modes).echo;
    try {
      return super.write(isTooLong ? bytes.subarray(0, ECHOED_SIZE) : bytes);
    } catch (error) {
      // An exit may have revoked the slave since that look.
      if (super.isHungUp() && this.#renew()) return 0;
      throw error;
    }
  }

  override isHungUp(): boolean {
    try {
      return super.isHungUp() && !this.#renew();
    } catch {
      // The next read tries again, and has someone to tell.
      return true;
    }
  }

  override takeBack(): void {
    this.isHungUp();
  }

  /** The slave's last close would wait for unread output, or drop it. */
  override letGo(): void {
    if (this.slave) {
      this.resumeOutput();
      this.#rest = super.read();
    }
    super.letGo();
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

  reportInput(): InputReport {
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
  #renew(): boolean {
    if (!this.isHeld) return false;
    const { size, modes } = this;
    this.slave?.close();
    this.slave = this.openSlave();
    this.size = size;
    this.setModes(modes);
    return true;
  }
}

export const bsd = {
  openPoller: (): Poll => new Poll(),
  peek: peekThroughPipe,
  // VERASE2, VDISCARD, VSTATUS and VDSUSP.
  moreKeys: [0x08, 0x0f, 0x14, 0x19],
  endEcho: "^D\b\b",

  openExitNotice(pid: number): Descriptor | undefined {
    const { abi, libc } = system();
    const { constants, event } = abi.kqueue!;
    const change = new DataView(new ArrayBuffer(event.size));
    change.setUint32(event.ident, pid, true);
    change.setInt16(event.filter, constants.EVFILT_PROC, true);
    change.setUint16(event.flags, constants.EV_ADD, true);
    change.setUint32(event.fflags, constants.NOTE_EXIT, true);
    const fd = libc.kqueue!();
    if (fd < 0) return undefined;
    const notice = new Descriptor(fd);
    const changes = new Uint8Array(change.buffer);
    if (libc.kevent!(notice.fd, changes, 1, null, 0, null) === 0) return notice;
    // On macOS, a child that has begun to exit is ESRCH.
    notice.close();
  },
};

/** The step for a child with restrictions. FreeBSD's must start the session too. */
export function bsdStep(
  program: Program,
  startsSession: boolean,
): Step {
  if (program.restrictions?.sandbox) {
    throw spawnError(program, "ENOSYS", "sandbox needs Linux");
  }
  return runtimeStep(program, {
    takeTerminal(plan, explain) {
      if (startsSession) plan.add("setsid", [], explain);
      plan.add("ioctl", [1, system().abi.constants.TIOCSCTTY], explain);
    },
  });
}
