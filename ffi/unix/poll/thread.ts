import { check } from "../../libc/errno.ts";
import { system } from "../../libc/system.ts";
import type { PollThread } from "../../runtime/types.ts";
import { MIN_OWNED_FD } from "../descriptor.ts";
import { WAIT_ACTION } from "./poller.ts";

/** More than a host can open in the milliseconds that a thread takes to start. */
const SAFE_FREE_FDS = 4096;

/**
 * A runtime can crash if its thread finds no descriptors, and would put them in place of
 * a closed standard stream. Where that could happen, this waits for the start.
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
