/** The host's signals and its end. Most of these return their own undoing. */
import { system } from "../libc/system.ts";
import { isIgnored, saveSignalAction, sendSignal } from "./signals.ts";

type Stop = () => void;
type FatalSignal = typeof FATAL_SIGNALS[number];

const FATAL_SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;
const UNCAUGHT_EVENTS = ["error", "unhandledrejection"];

export function onHostEvent(
  event: "SIGWINCH" | "exit",
  listener: () => void,
): Stop {
  globalThis.process.on(event, listener);
  return () => globalThis.process.off(event, listener);
}

/** Deno ends on an uncaught error without an exit event. */
export function onUncaught(listener: () => void): Stop {
  if (!globalThis.addEventListener) return () => {};
  for (const event of UNCAUGHT_EVENTS) addEventListener(event, listener);
  return () =>
    UNCAUGHT_EVENTS.forEach((event) => removeEventListener(event, listener));
}

/** The program is over, though the process may go on, as under `--watch`. */
export function onUnload(listener: () => void): void {
  system().runtime.onUnload?.(listener);
}

/** Runs `cleanUp` before a signal that the host does not handle ends it. */
export function beforeFatalSignal(cleanUp: () => void): Stop {
  const stops = FATAL_SIGNALS.map((signal) => guardSignal(signal, cleanUp));
  return () => stops.forEach((stop) => stop());
}

/**
 * It listens only while the host does not. Handlers count each other, and one
 * that runs once has left before a later one could count it.
 */
function guardSignal(signal: FatalSignal, cleanUp: () => void): Stop {
  const { process } = globalThis;
  const { libc, runtime } = system();
  /** Present while listening. */
  let restoreAction: (() => void) | undefined;
  let isStopped = false;
  // Bun 1.2's `off` deafens a signal's other listeners too.
  const stopListening = (): void => {
    if (restoreAction) process.off(signal, onSignal);
    restoreAction?.();
    restoreAction = undefined;
  };
  const isHandled = (): boolean =>
    process.listenerCount(signal) > 0 || isIgnored(signal) ||
    (runtime.hasSignalListener?.(signal) ?? false);
  const onSignal = (): void => {
    stopListening();
    if (isHandled()) return;
    cleanUp();
    sendSignal(libc.getpid(), signal);
  };
  const listen = (): void => {
    if (isStopped || isHandled()) return;
    restoreAction = saveSignalAction(signal);
    process.on(signal, onSignal);
  };
  const onChange = (event: unknown, listener: unknown): void => {
    if (event !== signal || listener === onSignal) return;
    stopListening();
    Promise.resolve().then(listen);
  };
  listen();
  // Ahead of Node's own, which counts listeners. Bun does not tell of a removal.
  process.prependListener("newListener" as never, onChange as never);
  process.on("removeListener", onChange);
  return () => {
    isStopped = true;
    process.off("newListener", onChange).off("removeListener", onChange);
    stopListening();
  };
}
