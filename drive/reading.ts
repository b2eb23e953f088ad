/** Ways to read that do not wait for the end of the output. */
import { waiter } from "../io/waiter.ts";
import type { Pty, PtyProcess } from "../pty/pty.ts";

/** More than a terminal holds, so that only a flood meets it. */
const MOST_BYTES = 256 * 1024;

/** The output that is there now, without waiting for more. */
export async function* readAvailable(pty: Pty): AsyncGenerator<Uint8Array> {
  for (let size = 0; size < MOST_BYTES;) {
    const waiting = new AbortController();
    // A read takes what is there before it returns, so only a wait is aborted.
    const read = pty.read({ signal: waiting.signal });
    waiting.abort();
    const chunk = await read.catch((error) => {
      if (error !== waiting.signal.reason) throw error;
    });
    if (!chunk) return;
    size += chunk.length;
    yield chunk;
  }
}

/**
 * All that a child writes. The output itself may never end: a grandchild or
 * `openPty()` can hold the slave. Then this ends `lingerMs` after the exit.
 */
export async function* readUntilExit(
  { pty, status }: PtyProcess,
  lingerMs = 0,
): AsyncGenerator<Uint8Array> {
  const exited = new AbortController();
  const { signal } = exited;
  let cancel: (() => void) | undefined;
  const onExit = (): void => {
    if (pty.closed) return;
    if (lingerMs === 0) exited.abort();
    else cancel = waiter().after(lingerMs, () => exited.abort());
  };
  status.then(onExit, onExit);
  try {
    for (let chunk; (chunk = await pty.read({ signal }));) yield chunk;
  } catch (error) {
    if (error !== signal.reason) throw error;
    yield* readAvailable(pty);
  } finally {
    cancel?.();
  }
}
