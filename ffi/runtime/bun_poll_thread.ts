/** Bun's poll thread: a Worker that blocks in `poll`. */
import {
  blockingCall,
  LOOP,
  type PollWorker,
  startPollWorker,
} from "./poll_worker.ts";
import type { PollThread, PollThreadOptions } from "./types.ts";

// Keep this short: Bun applies its path length limit to a data: URL.
function sourceFor(waitsOnPort: boolean | undefined): string {
  const { name, args } = blockingCall(waitsOnPort);
  return `onmessage = ({ data: [library, ints] }) => {
const call = require("bun:ffi").dlopen(library, {
  ${name}: { args: [${args.map(() => '"i64"')}] },
}).symbols.${name};
const poll = (fds, count, ms) => call(${args});${LOOP}
};`;
}

/** Captured at import, because a test may replace the global with a stub. */
const { Worker } = globalThis;

export function startPollThread(
  { library, waitsOnPort, onReturn, waitsForStart }: PollThreadOptions,
): PollThread {
  const timerCell = new Int32Array(new SharedArrayBuffer(4));
  return startPollWorker((ints) => {
    // A Blob URL would break under test DOM libraries, which replace `Blob`.
    const url = `data:text/javascript;base64,${btoa(sourceFor(waitsOnPort))}`;
    const worker = new Worker(url, { smol: true } as WorkerOptions);
    // Bun delivers Worker messages back to back without running timers. So a
    // timer must fire between two results. `Atomics.waitAsync` is the only kind
    // that fake timers cannot replace.
    let timer: Promise<unknown> | undefined;
    const deliver = (): void => {
      timer =
        (Atomics.waitAsync(timerCell, 0, 0, 0.001).value as Promise<unknown>)
          .then(() => timer = undefined);
      onReturn();
    };
    worker.onmessage = () => timer ? timer.then(deliver) : deliver();
    worker.onerror = ({ message }) => {
      throw new Error(
        `Cannot wait for terminals: a Worker did not start: ${message}`,
      );
    };
    worker.postMessage([library, ints]);
    return worker as Worker & PollWorker;
  }, waitsForStart);
}
