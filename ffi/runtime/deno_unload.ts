/** Detects that Deno is unloading a program, as at a `--watch` restart. */

/** Captured at import, because test DOM libraries replace these globals. */
const { addEventListener, removeEventListener } = globalThis;

/**
 * Calls `listener` at unload. It runs after the host's own listeners, which may
 * still use their terminals.
 */
export function onUnload(listener: () => void): void {
  const onEvent = (): void => {
    if (!isFromRuntime()) return;
    const { process } = globalThis;
    if (process?.listenerCount("exit") > 0) process.on("exit", listener);
    else listener();
  };
  const listenLast = (): void => {
    removeEventListener.call(globalThis, "unload", onEvent);
    addEventListener.call(globalThis, "unload", onEvent);
  };
  listenLast();
  addEventListener.call(globalThis, "beforeunload", listenLast);
}

/**
 * Returns whether the runtime itself dispatched the `unload` event.
 * `Deno.exit()` fires it too, but then the process ends and needs no cleanup.
 */
function isFromRuntime(): boolean {
  const { stackTraceLimit, prepareStackTrace } = Error;
  Reflect.set(Error, "stackTraceLimit", 20);
  Reflect.set(
    Error,
    "prepareStackTrace",
    (_: Error, calls: unknown[]) => calls.join(),
  );
  const stack = String(new Error().stack);
  Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  Reflect.set(Error, "prepareStackTrace", prepareStackTrace);
  return stack.includes("dispatchUnloadEvent");
}
