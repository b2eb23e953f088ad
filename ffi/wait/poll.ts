/** The portable poller, on `poll` alone. */
import { pollfd } from "../abi/common.ts";
import { system } from "../system.ts";
import { type Poller, toPollArray } from "./poller.ts";

/** `wakeFd` is not reported; it only ends the `poll`. */
export function openPoll(wakeFd: number): Poller {
  const { abi, libc } = system();
  const armed = new Map<number, number>();

  return {
    isSnapshot: true,
    arm: (fd, events) => void armed.set(fd, events),
    remove: (fd) => void armed.delete(fd),
    blockOn: () => toPollArray([[wakeFd, abi.constants.POLLIN], ...armed]),
    collect(report) {
      // The thread's result may be about descriptors closed and reused since.
      const entries = [...armed];
      if (entries.length === 0) return;
      const array = toPollArray(entries);
      if (libc.poll(array, entries.length, 0) <= 0) return;
      const view = new DataView(array.buffer);
      entries.forEach(([fd], index) => {
        const events = view.getInt16(
          index * pollfd.size + pollfd.revents,
          true,
        );
        if (events !== 0 && armed.delete(fd)) report(fd, events);
      });
    },
    close() {},
  };
}
