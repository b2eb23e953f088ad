import { backend } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { PtyProcess } from "../pty/pty.ts";
import { OutputPump, type Sink } from "./pump.ts";

/** How long a console may take to pass on a child's last output. */
const CONSOLE_LAG_MS = 1000;

interface Forwarding extends Pick<Sink, "responder"> {
  write(chunk: Uint8Array): void | Promise<void>;
  /**
   * The output may never end, since a grandchild or `openPty()` can keep the
   * slave open. So forwarding also stops this long after the child's exit, once
   * `write` has had all that was written by then.
   */
  readonly lingerMs: number;
  /** Stops the forwarding early. The rest of the output stays unread. */
  readonly signal?: AbortSignal;
}

/** Gives a child's output to `write`, and resolves when there is no more. */
export function forwardOutput(
  { pty, status }: PtyProcess,
  { lingerMs, write, responder, signal }: Forwarding,
): Promise<void> {
  const pump = OutputPump.of(pty);
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  let written: void | Promise<void>;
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
    if (pty.closed || lingerMs === Infinity || signal?.aborted) return;
    const ms = Math.max(
      lingerMs,
      backend().has.exactOutput ? 0 : CONSOLE_LAG_MS,
    );
    if (ms === 0) stop();
    else cancelTimer = waiter().after(ms, stop);
  };
  status.then(onExit, onExit);
  signal?.addEventListener("abort", () => pump.finish(sink).then(resolve));
  pump.add(sink);
  return promise.finally(() => cancelTimer?.());
}
