/** `bun:ffi` has no asynchronous calls, so one Worker does the blocking. */
import type { PollThread } from "./types.ts";

// Slots of the shared control block.
const STATE = 0;
const COUNT = 1;
const ADDRESS = 1;
// Values of STATE.
const STARTING = 0;
const IDLE = 1;
const POLLING = 2;

const START_TIMEOUT_MS = 30_000;

// Text, because a worker loaded by URL is lost when a program is bundled.
const SOURCE = `
onmessage = ({ data: { library, control } }) => {
  const { poll } = require("bun:ffi").dlopen(library, {
    poll: { args: ["ptr", "i64", "i32"], returns: "i32" },
  }).symbols;
  const ints = new Int32Array(control);
  const doubles = new Float64Array(control);
  Atomics.store(ints, ${STATE}, ${IDLE});
  Atomics.notify(ints, ${STATE});
  for (;;) {
    while (Atomics.wait(ints, ${STATE}, ${IDLE}) !== "not-equal");
    poll(doubles[${ADDRESS}], ints[${COUNT}], -1);
    Atomics.store(ints, ${STATE}, ${IDLE});
    postMessage(0);
  }
};`;

export function startPollThread(
  library: string,
  onReturn: () => void,
): PollThread {
  const control = new SharedArrayBuffer(16);
  const ints = new Int32Array(control);
  const doubles = new Float64Array(control);
  const url = URL.createObjectURL(new Blob([SOURCE]));
  const worker = new Worker(url, { smol: true } as WorkerOptions) as
    & Worker
    & { ref(): void; unref(): void };
  worker.onmessage = onReturn;
  worker.unref();
  worker.postMessage({ library, control });

  // Blocking for these few milliseconds keeps the caller from taking the
  // descriptors that the worker needs.
  const started = Atomics.wait(ints, STATE, STARTING, START_TIMEOUT_MS);
  URL.revokeObjectURL(url);
  if (started === "timed-out") {
    worker.terminate();
    throw new Error("Cannot wait for terminals: Bun did not start a Worker");
  }

  return {
    poll(fds, count) {
      doubles[ADDRESS] = fds;
      ints[COUNT] = count;
      Atomics.store(ints, STATE, POLLING);
      Atomics.notify(ints, STATE);
    },
    keepAlive: (keep) => keep ? worker.ref() : worker.unref(),
  };
}
