/** For runtimes without asynchronous FFI calls: a Worker does the blocking. */
import type { PollThread } from "./types.ts";

// Slots of the shared control block. The address takes slots 4 and 5.
const HAS_STARTED = 0;
const HAS_WORK = 1;
const COUNT = 2;
const TIMEOUT = 3;
const ADDRESS = 2;

/** A Worker that fails can say so only once this thread goes on. */
const MAX_START_MS = 2000;

/**
 * The Worker's loop, for text that has defined `ints`, `poll` and `postMessage`.
 * It is text because a Worker's file is lost when a program is bundled.
 */
export const LOOP = `
const doubles = new Float64Array(ints.buffer);
Atomics.store(ints, ${HAS_STARTED}, 1);
Atomics.notify(ints, ${HAS_STARTED});
for (;;) {
  while (Atomics.wait(ints, ${HAS_WORK}, 0) !== "not-equal");
  poll(doubles[${ADDRESS}], ints[${COUNT}], ints[${TIMEOUT}]);
  Atomics.store(ints, ${HAS_WORK}, 0);
  postMessage(0);
}`;

export interface PollWorker {
  ref(): void;
  unref(): void;
}

/** `start` gets the control block, and makes a Worker that runs `LOOP` on it. */
export function startPollWorker(
  start: (ints: Int32Array) => PollWorker,
  waitsForStart: boolean,
): PollThread {
  const ints = new Int32Array(new SharedArrayBuffer(24));
  const doubles = new Float64Array(ints.buffer);
  const worker = start(ints);
  worker.unref();
  if (waitsForStart) Atomics.wait(ints, HAS_STARTED, 0, MAX_START_MS);
  return {
    poll(fds, count, timeout) {
      doubles[ADDRESS] = fds;
      ints[COUNT] = count;
      ints[TIMEOUT] = timeout;
      Atomics.store(ints, HAS_WORK, 1);
      Atomics.notify(ints, HAS_WORK);
    },
    keepAlive: (keep) => keep ? worker.ref() : worker.unref(),
  };
}
