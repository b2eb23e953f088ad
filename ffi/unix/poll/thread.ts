import { check } from "../../libc/errno.ts";
import { system } from "../../libc/system.ts";
import type { PollThread } from "../../runtime/types.ts";
import { MIN_OWNED_FD } from "../descriptor.ts";
import { WAIT_ACTION } from "./poller.ts";

/**
 * More descriptors than a host can open in the few milliseconds that a thread
 * takes to start.
 */
const SAFE_FREE_FDS = 4096;

/**
 * Starts the runtime's poll thread. A runtime can crash if its new thread runs
 * out of file descriptors, and the thread could take the number of a closed
 * standard stream. If either is possible, this blocks until the thread has
 * started, and occupies the closed streams' numbers meanwhile.
 */
export function startPollThread(
  onReturn: () => void,
  wake: () => void,
): PollThread {
  const { abi, libc, runtime } = system();
  const needed = runtime.pollThreadDescriptors;
  const [standard, spare]: number[][] = [[], []];
  const close = (fds: number[]): void =>
    fds.splice(0).forEach((fd) => libc.close(fd));
  try {
    for (const ends = new Int32Array(2); spare.length < needed;) {
      check(libc.pipe(ends), "pipe", WAIT_ACTION);
      for (const fd of ends) (fd < MIN_OWNED_FD ? standard : spare).push(fd);
    }
    const isSafe = standard.length === 0 &&
      libc.getdtablesize() - Math.max(0, ...spare) > SAFE_FREE_FDS;
    close(spare);
    return runtime.startPollThread({
      library: abi.libc,
      onReturn,
      wake,
      waitsForStart: !isSafe,
    });
  } finally {
    [standard, spare].forEach(close);
  }
}
