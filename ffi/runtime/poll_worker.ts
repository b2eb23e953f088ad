/** Runs `poll` in a Worker, for runtimes without asynchronous FFI calls. */
import type { PollThread } from "./types.ts";

export const PORT_WAIT = "GetQueuedCompletionStatusEx";

// Indexes into the shared control block. `ADDRESS` indexes it as doubles, and
// so occupies int slots 4 and 5.
const HAS_STARTED = 0;
const HAS_WORK = 1;
const COUNT = 2;
const TIMEOUT = 3;
const ADDRESS = 2;

/**
 * Limits the wait for the Worker to start, because a failure to start is only
 * reported once this thread stops blocking.
 */
const MAX_START_MS = 2000;

/**
 * The source of the Worker's loop. The code before it must define `ints`,
 * `poll` and `postMessage`. It is a string because a separate Worker file would
 * be lost when a program is bundled.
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

/**
 * Returns a poll thread backed by a Worker. `start` receives the control block,
 * and must create a Worker that runs `LOOP` on it.
 */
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

/**
 * Returns the C function that blocks, and the source of its arguments. Those may
 * use `fds`, `count` and `ms`, and are all passed as 64-bit integers.
 */
export function blockingCall(
  waitsOnPort = false,
): { name: string; args: string[] } {
  return waitsOnPort
    ? { name: PORT_WAIT, args: ["count", "fds + 8", "1", "fds", "ms", "0"] }
    : { name: "poll", args: ["fds", "count", "ms"] };
}
