/** What macOS and FreeBSD do alike. */
import { Descriptor } from "../descriptor.ts";
import { Device } from "../device.ts";
import { peekThroughPipe } from "../peek.ts";
import { system } from "../system.ts";
import { Poll } from "../wait/poll.ts";
import type { Os } from "./types.ts";

/** As much as Linux buffers. Here, unread output holds up an exit. */
const READ_AHEAD = 64 * 1024;

/** A leader's exit revokes the slave for everyone, so it is opened again. */
export class BsdDevice extends Device {
  override read(): Uint8Array | null | undefined {
    const chunk = super.read();
    return chunk === null && this.#renew() ? undefined : chunk;
  }

  override isHungUp(): boolean {
    return super.isHungUp() && !this.#renew();
  }

  override lend(): number {
    return READ_AHEAD;
  }

  override takeBack(): void {
    this.#renew();
  }

  /** The master goes first: closing the slave would wait for unread output. */
  override close(): void {
    const { slave } = this;
    this.slave = undefined;
    super.close();
    slave?.close();
  }

  /** A first open of the slave resets the size and the modes. */
  #renew(): boolean {
    if (!this.isHeld) return false;
    const { size, modes, slave } = this;
    this.slave = this.openSlave();
    slave?.close();
    this.size = size;
    this.setModes(modes);
    return true;
  }
}

export const bsd: Pick<Os, "openPoller" | "openExitNotice" | "peek"> = {
  openPoller: () => new Poll(),
  peek: peekThroughPipe,

  openExitNotice(pid) {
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
    // A child that has begun to exit is ESRCH.
    notice.close();
  },
};
