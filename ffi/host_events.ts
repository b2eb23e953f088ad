/** The host's signals and its end. Most of these return their own undoing. */
import { isIgnored, sendSignal } from "./signals.ts";
import { system } from "./system.ts";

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
  const stops = FATAL_SIGNALS.map((signal) => guard(signal, cleanUp));
  return () => stops.forEach((stop) => stop());
}

/** It listens only while the host does not, since handlers count each other. */
function guard(signal: FatalSignal, cleanUp: () => void): Stop {
  const { process } = globalThis;
  const { libc, runtime } = system();
  const isHandled = (): boolean =>
    process.listenerCount(signal) > 0 || isIgnored(signal) ||
    (runtime.hasSignalListener?.(signal) ?? false);
  let hasJustLeft = false;
  const onSignal = (): void => {
    if (hasJustLeft) return;
    process.off(signal, onSignal);
    if (isHandled()) return;
    cleanUp();
    sendSignal(libc.getpid(), signal);
  };
  const listen = (): void => void (isHandled() || process.on(signal, onSignal));
  const onRemoval = (event: unknown, listener: unknown): void => {
    if (event !== signal || listener === onSignal) return;
    // A handler that leaves as it hears the signal has dealt with this one.
    hasJustLeft = true;
    Promise.resolve().then(() => hasJustLeft = false);
    listen();
  };
  listen();
  process.on("removeListener", onRemoval);
  return () =>
    void process.off("removeListener", onRemoval).off(signal, onSignal);
}
