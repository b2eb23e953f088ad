import { LOOP, startPollWorker } from "./poll_worker.ts";
import type { PollThread, PollThreadOptions } from "./types.ts";

/**
 * Node waits for a Worker as its parent ends, and in `process.report`, but cannot
 * interrupt `poll`. So the thread comes up this often.
 */
const MAX_POLL_MS = 100;
const FALLBACK_MS = 5;

const SOURCE = `
const { parentPort, workerData: [library, ints] } = process.getBuiltinModule("worker_threads");
const postMessage = (message) => parentPort.postMessage(message);
const once = process.getBuiltinModule("node:ffi").dlopen(library, {
  poll: { arguments: ["i64", "i64", "i32"], return: "i32" },
}).functions.poll;
const poll = (fds, count, left) => {
  while (!once(BigInt(fds), BigInt(count), Math.min(left, ${MAX_POLL_MS})) && (left -= ${MAX_POLL_MS}) > 0);
};${LOOP}`;

/** A Worker needs `--allow-worker` and a working directory, or a timer stands in. */
export function startPollThread(
  { library, onReturn, wake, waitsForStart }: PollThreadOptions,
): PollThread {
  const { process } = globalThis;
  const { Worker, MessageChannel } = process.getBuiltinModule(
    "node:worker_threads",
  );
  // Node takes message after message from one port without running its timers, so
  // each result passes through a second one. That also keeps the host running.
  const { port1, port2 } = new MessageChannel();
  let isPolling = false;
  port2.on("message", () => (isPolling = false, onReturn())).unref();
  const finish = (): void => port1.postMessage(0);

  const timerCell = new Int32Array(new SharedArrayBuffer(4));
  // The one kind of timer that no fake clock reaches.
  const pollWithTimer: PollThread["poll"] = (_fds, _count, ms) =>
    Promise.resolve(
      Atomics.waitAsync(timerCell, 0, 0, Math.min(ms, FALLBACK_MS)).value,
    ).then(finish);
  let poll = pollWithTimer;
  const startWorker = (ints: Int32Array): InstanceType<typeof Worker> =>
    new Worker(SOURCE, {
      eval: true,
      workerData: [library, ints],
      // Without the host's preloads, and without a second warning.
      execArgv: ["--experimental-ffi", "--no-warnings"],
      env: {},
      // Or else Node sets up the host's own streams to pipe into.
      stdout: true,
      stderr: true,
    }).on("message", finish).on("error", () => {
      poll = pollWithTimer;
      if (isPolling) finish();
    });
  if (process.permission?.has("worker") ?? true) {
    ({ poll } = startPollWorker(startWorker, waitsForStart));
    process.on("exit", wake);
  }
  return {
    poll: (...args) => (isPolling = true, poll(...args)),
    keepAlive: (keep) => keep ? port2.ref() : port2.unref(),
  };
}
