/** The host's own standard streams, ids, signals and exit. */
import { ioctl, openPrivate } from "./descriptors.ts";
import { check } from "./errno.ts";
import { isReadable, readNow } from "./io.ts";
import { sendSignal } from "./signals.ts";
import { fromCString } from "./strings.ts";
import { system } from "./system.ts";

const UNCAUGHT_EVENTS = ["error", "unhandledrejection"];
const FATAL_SIGNALS = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"] as const;

export interface HostStream {
  readonly fd: number;
  readonly isTerminal: boolean;
}

/**
 * A descriptor of our own for standard input or output. A terminal is opened
 * anew, since making the original non-blocking would affect the host's shell.
 */
export function openHostStream(standardFd: 0 | 1): HostStream {
  const { abi: { constants }, libc } = system();
  const name = new Uint8Array(256);
  const isTerminal = libc.isatty(standardFd) === 1;
  let fd = libc.ttyname_r(standardFd, name, name.length) !== 0
    ? -1
    : openPrivate(fromCString(name), constants.O_RDWR | constants.O_NONBLOCK);
  if (fd < 0) {
    fd = check(libc.dup(standardFd), "dup", "use the host's terminal");
    ioctl(fd, constants.FIOCLEX, null);
  }
  return { fd, isTerminal };
}

/** Like `readNow`, for a descriptor that may be a blocking one. */
export function readIfReady(fd: number): Uint8Array | null | undefined {
  return isReadable(fd) ? readNow(fd, false) : undefined;
}

export function hostIds(): { uid: number; gid: number } {
  const { libc } = system();
  return { uid: libc.geteuid() >>> 0, gid: libc.getegid() >>> 0 };
}

/** Returns a function that stops listening. */
export function onHostResize(listener: () => void): () => void {
  globalThis.process.on("SIGWINCH", listener);
  return () => void globalThis.process.off("SIGWINCH", listener);
}

/**
 * Runs `cleanUp` if the host is about to end: by `exit`, an uncaught error or a
 * signal that it does not handle. `onSurvival` follows if an error was handled
 * after all. Returns a function that stops listening.
 */
export function beforeHostEnds(
  cleanUp: () => void,
  onSurvival: () => void,
): () => void {
  const { process } = globalThis;
  const listeners = new Map<string, () => void>([["exit", cleanUp]]);
  let survival: ReturnType<typeof setTimeout> | undefined;
  // Deno ends on an uncaught error without an exit event.
  const onUncaught = (): void => {
    cleanUp();
    clearTimeout(survival);
    survival = setTimeout(onSurvival);
  };
  for (const event of UNCAUGHT_EVENTS) addEventListener(event, onUncaught);
  for (const signal of FATAL_SIGNALS) {
    listeners.set(signal, () => {
      if (process.listenerCount(signal) > 1) return;
      cleanUp();
      stop();
      sendSignal(system().libc.getpid(), signal);
    });
  }
  const stop = (): void => {
    clearTimeout(survival);
    for (const event of UNCAUGHT_EVENTS) removeEventListener(event, onUncaught);
    listeners.forEach((listener, event) => process.off(event, listener));
  };
  listeners.forEach((listener, event) => process.on(event, listener));
  return stop;
}
