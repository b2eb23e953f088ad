/** Taken now, since the DOM libraries of tests replace them. */
const { addEventListener, removeEventListener } = globalThis;

/** `listener` comes after the host's own, which may still use their terminals. */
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

/** `Deno.exit()` fires the event too, but there the process's end does it all. */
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
