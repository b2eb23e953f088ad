import { waiter } from "../io/waiter.ts";
import type { PtyProcess } from "../pty/pty.ts";
import { OutputPump, type Sink } from "./pump.ts";
import type { QueryResponder } from "./query_responder.ts";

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
  responder?: QueryResponder,
): Promise<void> {
  const pump = OutputPump.of(pty);
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  let written: ReturnType<Sink["write"]>;
  const sink: Sink = {
    responder,
    write: (chunk) => written = write(chunk),
    end: resolve,
    fail: reject,
  };
  const stop = async (): Promise<void> => {
    // A slow consumer also gets what is written while it is busy.
    await Promise.allSettled([written]);
    pump.afterPendingOutput(() => (pump.remove(sink), resolve()));
  };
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
