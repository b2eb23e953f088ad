/** Listens for the host's signals and for its exit. */
import { system } from "../libc/system.ts";
import { currentRuntime } from "../platform.ts";
import { isIgnored, saveSignalAction, sendSignal } from "./signals.ts";

/** A function that removes the listeners that a call added. */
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

/**
 * Calls `listener` on an uncaught error or rejection, which ends Deno without
 * an `exit` event.
 */
export function onUncaught(listener: () => void): Stop {
  if (!globalThis.addEventListener) return () => {};
  for (const event of UNCAUGHT_EVENTS) addEventListener(event, listener);
  return () =>
    UNCAUGHT_EVENTS.forEach((event) => removeEventListener(event, listener));
}

/**
 * Calls `listener` when the host's program ends, even if its process stays, as
 * under `--watch`.
 */
export function onUnload(listener: () => void): void {
  currentRuntime().onUnload?.(listener);
}

/** Runs `cleanUp` before a signal that the host does not handle kills it. */
export function beforeFatalSignal(cleanUp: () => void): Stop {
  const stops = FATAL_SIGNALS.map((signal) => guardSignal(signal, cleanUp));
  return () => stops.forEach((stop) => stop());
}

/**
 * Listens for `signal`, but only while the host has no listener of its own. The
 * host's handlers may count the listeners to decide whether to exit, and a
 * `once` listener is removed before a later listener could count it.
 */
function guardSignal(signal: FatalSignal, cleanUp: () => void): Stop {
  const { process } = globalThis;
  const { libc, runtime } = system();
  /** Set only while `onSignal` is registered. */
  let restoreAction: (() => void) | undefined;
  let isStopped = false;
  // Call `off` only when needed: on Bun 1.2, it also disables the signal's
  // other listeners.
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
  // This must run before Node's own hook, which counts the signal's listeners.
  // Bun does not emit `removeListener`.
  process.prependListener("newListener" as never, onChange as never);
  process.on("removeListener", onChange);
  return () => {
    isStopped = true;
    process.off("newListener", onChange).off("removeListener", onChange);
    stopListening();
  };
}
