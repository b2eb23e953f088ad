import { LOOP, type PollWorker, startPollWorker } from "./poll_worker.ts";
import type { PollThread, PollThreadOptions } from "./types.ts";

// Short, because Bun limits a data: URL as it does a path.
const SOURCE = `onmessage = ({ data: [library, ints] }) => {
const { poll } = require("bun:ffi").dlopen(library, {
  poll: { args: ["ptr", "i64", "i32"] },
}).symbols;${LOOP}
};`;

/** Taken now, since a test may put a stub in its place. */
const { Worker } = globalThis;

export function startPollThread(
  { library, onReturn, waitsForStart }: PollThreadOptions,
): PollThread {
  const timerCell = new Int32Array(new SharedArrayBuffer(4));
  return startPollWorker((ints) => {
    // Not a Blob, which the DOM libraries of tests replace.
    const url = `data:text/javascript;base64,${btoa(SOURCE)}`;
    const worker = new Worker(url, { smol: true } as WorkerOptions);
    // Bun takes message after message without running its timers. So one of them,
    // of the only kind that no fake clock reaches, must fire between two results.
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
