/** Node's poll thread: a Worker that blocks in `poll`. */
import { blockingCall, LOOP, startPollWorker } from "./poll_worker.ts";
import type { PollThread, PollThreadOptions } from "./types.ts";

/**
 * Node waits for a Worker when its parent exits, and in `process.report`, but
 * cannot interrupt `poll`. So no single `poll` call lasts longer than this.
 */
const MAX_POLL_MS = 100;
/** The interval of the timer that replaces the Worker if it cannot start. */
const FALLBACK_MS = 5;

function sourceFor(waitsOnPort: boolean | undefined): string {
  const { name, args } = blockingCall(waitsOnPort);
  return `
const { parentPort, workerData: [library, ints] } = process.getBuiltinModule("worker_threads");
const postMessage = (message) => parentPort.postMessage(message);
const call = process.getBuiltinModule("node:ffi").dlopen(library, {
  ${name}: { arguments: [${args.map(() => '"i64"')}], return: "i32" },
}).functions.${name};
const once = (fds, count, ms) => call(${args.map((arg) => `BigInt(${arg})`)});
const poll = (fds, count, left) => {
  while (!once(fds, count, Math.min(left, ${MAX_POLL_MS})) && (left -= ${MAX_POLL_MS}) > 0);
};${LOOP}`;
}

/**
 * Starts the poll thread. A Worker needs `--allow-worker` and a working
 * directory; without them, this falls back to a timer.
 */
export function startPollThread(
  { library, waitsOnPort, onReturn, wake, waitsForStart }: PollThreadOptions,
): PollThread {
  const { process } = globalThis;
  const { Worker, MessageChannel } = process.getBuiltinModule(
    "node:worker_threads",
  );
  // Node delivers one port's messages back to back without running timers, so
  // each result passes through a second port. That port also keeps the host
  // running.
  const { port1, port2 } = new MessageChannel();
  let isPolling = false;
  port2.on("message", () => (isPolling = false, onReturn())).unref();
  const finish = (): void => port1.postMessage(0);

  const timerCell = new Int32Array(new SharedArrayBuffer(4));
  // `Atomics.waitAsync` is the only timer that fake timers cannot replace.
  const pollWithTimer: PollThread["poll"] = (_fds, _count, ms) =>
    Promise.resolve(
      Atomics.waitAsync(timerCell, 0, 0, Math.min(ms, FALLBACK_MS)).value,
    ).then(finish);
  let poll = pollWithTimer;
  const startWorker = (ints: Int32Array): InstanceType<typeof Worker> =>
    new Worker(sourceFor(waitsOnPort), {
      eval: true,
      workerData: [library, ints],
      // Skip the host's preloads, and the experimental warning.
      execArgv: ["--experimental-ffi", "--no-warnings"],
      env: {},
      // Otherwise Node initializes the host's own streams, to pipe into them.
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
