/** Waits for descriptors with epoll. */
import type { Interest, OnReady } from "../backend.ts";
import { check, systemError } from "../libc/errno.ts";
import { system } from "../libc/system.ts";
import { Descriptor } from "../unix/descriptor.ts";
import {
  isHangUp,
  PipePoller,
  toEvents,
  WAIT_ACTION,
} from "../unix/poll/poller.ts";
import type { PollEntry } from "../unix/poll/pollfd.ts";
import type { LinuxAbi } from "./abi.ts";

/** One `struct epoll_event`. */
const change = new Int32Array(new ArrayBuffer(16));
/** Room for 64 of them. */
const ready = new Int32Array(new ArrayBuffer(1024));

/** Linux's poller, whose cost does not grow with the number of terminals. */
export class Epoll extends PipePoller {
  readonly #epoll: Descriptor;
  readonly #added = new Set<number>();

  constructor() {
    super();
    try {
      const { abi, libc } = system();
      const fd = libc.epoll_create1!(abi.constants.O_CLOEXEC);
      this.#epoll = new Descriptor(check(fd, "epoll_create1", WAIT_ACTION));
    } catch (error) {
      super.close();
      throw error;
    }
  }

  arm(fd: number, wanted: Interest): boolean {
    const { abi, libc, errno } = system<LinuxAbi>();
    const { constants, event } = abi.epoll;
    const { EPOLL_CTL_ADD, EPOLL_CTL_MOD, EPOLLONESHOT } = constants;
    change[event.events / 4] = toEvents(wanted) | EPOLLONESHOT;
    change[event.data / 4] = fd;
    const operation = this.#added.has(fd) ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;
    if (libc.epoll_ctl!(this.#epoll.fd, operation, fd, change) < 0) {
      throw systemError(errno[0], "epoll_ctl", WAIT_ACTION, {
        reason: errno[0] === abi.errno.ENOSPC
          ? "no watches are left; raise fs.epoll.max_user_watches"
          : undefined,
      });
    }
    this.#added.add(fd);
    return false;
  }

  /**
   * Removes `fd` explicitly. Closing it is not enough while a forked process
   * still has a copy.
   */
  remove(fd: number): boolean {
    const { abi, libc } = system<LinuxAbi>();
    const { EPOLL_CTL_DEL } = abi.epoll.constants;
    if (this.#added.delete(fd)) {
      libc.epoll_ctl!(this.#epoll.fd, EPOLL_CTL_DEL, fd, change);
    }
    return false;
  }

  collect(limit: number, onReady: OnReady): void {
    const { abi, libc } = system<LinuxAbi>();
    const { size, data, events: bits } = abi.epoll.event;
    const end = size * libc.epoll_wait!(this.#epoll.fd, ready, limit, 0);
    for (let at = 0; at < end; at += size) {
      onReady(ready[(at + data) / 4], isHangUp(ready[(at + bits) / 4]));
    }
  }

  protected entries(): PollEntry[] {
    return [[this.#epoll.fd, system().abi.constants.POLLIN]];
  }

  override close(): void {
    this.#epoll.close();
    super.close();
  }
}
