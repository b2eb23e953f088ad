import { waiter } from "../io/waiter.ts";
import type { PtyProcess } from "../pty/pty.ts";
import { OutputPump, type Sink } from "./pump.ts";

/**
 * Gives a child's output to `write`, and resolves when there is no more. The
 * output may never end, since a grandchild or `openPty()` can keep the slave
 * open. So this also resolves `lingerMs` after the child's exit, once `write`
 * has had all that was written by then.
 */
export function forwardOutput(
  { pty, status }: PtyProcess,
  lingerMs: number,
  write: Sink["write"],
  answers: Sink["answers"] = "none",
): Promise<void> {
  const pump = OutputPump.of(pty);
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  const sink = { answers, write, end: resolve, fail: reject };
  const stop = (): void =>
    pump.afterPendingOutput(() => (pump.remove(sink), resolve()));
  let cancelTimer: (() => void) | undefined;
  const onExit = (): void => {
    if (pty.closed || lingerMs === Infinity) return;
    if (lingerMs === 0) stop();
    else cancelTimer = waiter().after(lingerMs, stop);
  };
  status.then(onExit, onExit);
  pump.add(sink);
  return promise.finally(() => cancelTimer?.());
}
