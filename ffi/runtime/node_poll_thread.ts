import { LOOP, startPollWorker } from "./poll_worker.ts";
import type { PollThread, PollThreadOptions } from "./types.ts";

// Node joins a Worker as its parent ends, and cannot interrupt `poll`. Nothing
// tells a parent that is terminated, so the thread comes up now and then.
const SOURCE = `
const { parentPort, workerData: [library, ints, slice] } = process.getBuiltinModule("worker_threads");
const postMessage = (message) => parentPort.postMessage(message);
const once = process.getBuiltinModule("node:ffi").dlopen(library, {
  poll: { arguments: ["i64", "i64", "i32"], return: "i32" },
}).functions.poll;
const poll = (fds, count, left) => {
  while (!once(BigInt(fds), BigInt(count), Math.min(left, slice)) && (left -= slice) > 0);
};${LOOP}`;

const SLICE_MS = { main: 2000, inWorker: 100 };
const INTERVAL_MS = 5;

/** Taken now, since a fake clock replaces it. */
const { setTimeout } = globalThis;

/** A Worker needs `--allow-worker` and a working directory, or a timer stands in. */
export function startPollThread(options: PollThreadOptions): PollThread {
  const { onReturn } = options;
  let [isPolling, keeps] = [false, false];
  const finish = (): void => (isPolling = false, onReturn());
  let thread = onTimer(finish);
  const fallBack = (): void => {
    thread = onTimer(finish);
    thread.keepAlive(keeps);
    if (isPolling) finish();
  };
  if (globalThis.process.permission?.has("worker") ?? true) {
    thread = onWorker({ ...options, onReturn: finish }, fallBack);
  }
  return {
    poll: (...args) => (isPolling = true, thread.poll(...args)),
    keepAlive: (keep) => thread.keepAlive(keeps = keep),
  };
}

function onWorker(
  { library, onReturn, wake, awaitsStart }: PollThreadOptions,
  onError: () => void,
): PollThread {
  const { process } = globalThis;
  const { Worker, MessageChannel, isMainThread } = process.getBuiltinModule(
    "node:worker_threads",
  );
  // Node takes message after message from one port without running its timers.
  const { port1, port2 } = new MessageChannel();
  port2.on("message", onReturn).unref();
  process.on("exit", wake);
  return startPollWorker(
    (ints) =>
      new Worker(SOURCE, {
        eval: true,
        workerData: [
          library,
          ints,
          isMainThread ? SLICE_MS.main : SLICE_MS.inWorker,
        ],
        // Without the host's preloads, and without a second warning.
        execArgv: ["--experimental-ffi", "--no-warnings"],
        env: {},
        // Or else Node sets up the host's own streams to pipe into.
        stdout: true,
        stderr: true,
      }).on("message", () => port1.postMessage(0)).on("error", onError),
    awaitsStart,
  );
}

function onTimer(onReturn: () => void): PollThread {
  let timer: { ref(): void; unref(): void } | undefined;
  let keeps = false;
  return {
    poll(_fds, _count, timeout) {
      timer = setTimeout(onReturn, Math.min(timeout, INTERVAL_MS)) as never;
      this.keepAlive(keeps);
    },
    keepAlive(keep) {
      keeps = keep;
      timer?.[keep ? "ref" : "unref"]();
    },
  };
}
