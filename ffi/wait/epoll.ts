/** Linux's poller, whose cost does not grow with the number of terminals. */
import { check, systemError } from "../errno.ts";
import { system } from "../system.ts";
import { type Poller, toPollArray, WAIT_ACTION } from "./poller.ts";

const BATCH = 256;

/** `wakeFd` is not reported; it only ends the `poll`. */
export function openEpoll(wakeFd: number): Poller {
  const { abi, libc, errno } = system();
  const { constants, event: layout } = abi.epoll!;
  const { O_CLOEXEC, POLLIN } = abi.constants;
  const epoll = check(
    libc.epoll_create1!(O_CLOEXEC),
    "epoll_create1",
    WAIT_ACTION,
  );
  const pollArray = toPollArray([[wakeFd, POLLIN], [epoll, POLLIN]]);
  const change = new Int32Array(new ArrayBuffer(layout.size));
  const ready = new Int32Array(BATCH * change.length);
  const eventsIndex = layout.events / 4;
  const dataIndex = layout.data / 4;
  const added = new Set<number>();

  return {
    isSnapshot: false,
    arm(fd, events) {
      change[eventsIndex] = events | constants.EPOLLONESHOT;
      change[dataIndex] = fd;
      const operation = added.has(fd)
        ? constants.EPOLL_CTL_MOD
        : constants.EPOLL_CTL_ADD;
      if (libc.epoll_ctl!(epoll, operation, fd, change) < 0) {
        throw systemError(errno[0], "epoll_ctl", WAIT_ACTION, {
          reason: errno[0] === abi.errno.ENOSPC
            ? "no watches are left; raise fs.epoll.max_user_watches"
            : undefined,
        });
      }
      added.add(fd);
    },
    remove(fd) {
      // Closing is not enough while a fork elsewhere holds a copy.
      if (added.delete(fd)) {
        libc.epoll_ctl!(epoll, constants.EPOLL_CTL_DEL, fd, change);
      }
    },
    blockOn: () => pollArray,
    collect(report) {
      const end = libc.epoll_wait!(epoll, ready, BATCH, 0) * change.length;
      for (let at = 0; at < end; at += change.length) {
        report(ready[at + dataIndex], ready[at + eventsIndex]);
      }
    },
    close: () => void libc.close(epoll),
  };
}
