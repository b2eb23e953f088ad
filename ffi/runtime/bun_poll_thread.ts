/** `bun:ffi` has no asynchronous calls, so one Worker does the blocking. */
import type { PollThread } from "./types.ts";

// Slots of the shared control block. The address takes slots 4 and 5.
const HAS_STARTED = 0;
const HAS_WORK = 1;
const COUNT = 2;
const TIMEOUT = 3;
const ADDRESS = 2;

const START_TIMEOUT_MS = 30_000;

// Text, because a worker loaded from a file is lost when a program is bundled.
// It is short, because Bun limits a data: URL as it does a path.
const SOURCE = `
onmessage = ({ data: [library, ints] }) => {
  const { poll } = require("bun:ffi").dlopen(library, {
    poll: { args: ["ptr", "i64", "i32"] },
  }).symbols;
  const doubles = new Float64Array(ints.buffer);
  Atomics.store(ints, ${HAS_STARTED}, 1);
  Atomics.notify(ints, ${HAS_STARTED});
  for (;;) {
    while (Atomics.wait(ints, ${HAS_WORK}, 0) !== "not-equal");
    poll(doubles[${ADDRESS}], ints[${COUNT}], ints[${TIMEOUT}]);
    Atomics.store(ints, ${HAS_WORK}, 0);
    postMessage(0);
  }
};`;

/** Taken now, since a test may put a stub in its place. */
const { Worker } = globalThis;

export function startPollThread(
  library: string,
  onReturn: () => void,
  awaitsStart: boolean,
): PollThread {
  const ints = new Int32Array(new SharedArrayBuffer(24));
  const doubles = new Float64Array(ints.buffer);
  // Not a Blob, which the DOM libraries of tests replace.
  const url = `data:text/javascript;base64,${btoa(SOURCE)}`;
  const worker = new Worker(url, { smol: true } as WorkerOptions) as
    & Worker
    & { ref(): void; unref(): void };
  const failure = "Cannot wait for terminals: Bun did not start a Worker";
  // Bun takes message after message without running its timers. This is one of
  // them, and the only kind that no fake clock reaches.
  worker.onmessage = () =>
    (Atomics.waitAsync(ints, HAS_WORK, 0, 0.001).value as Promise<unknown>)
      .then(onReturn);
  worker.onerror = ({ message }) => {
    throw new Error(`${failure}: ${message}`);
  };
  worker.unref();
  worker.postMessage([library, ints]);
  if (
    awaitsStart &&
    Atomics.wait(ints, HAS_STARTED, 0, START_TIMEOUT_MS) === "timed-out"
  ) {
    worker.terminate();
    throw new Error(failure);
  }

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
