/** Signal names and numbers, and sending signals. */
import { OPAQUE_SIZE } from "../libc/common_abi.ts";
import { nameOf, systemError } from "../libc/errno.ts";
import { system } from "../libc/system.ts";
import { os } from "../os.ts";

/**
 * A signal's name. SIGSTKFLT and SIGPWR exist only on Linux, SIGEMT and SIGINFO
 * only on macOS and FreeBSD. A real-time signal goes by its number: `"SIG34"`.
 */
// deno-fmt-ignore
export type Signal =
  | "SIGABRT" | "SIGALRM" | "SIGBUS" | "SIGCHLD" | "SIGCONT" | "SIGEMT"
  | "SIGFPE" | "SIGHUP" | "SIGILL" | "SIGINFO" | "SIGINT" | "SIGIO" | "SIGKILL"
  | "SIGPIPE" | "SIGPROF" | "SIGPWR" | "SIGQUIT" | "SIGSEGV" | "SIGSTKFLT"
  | "SIGSTOP" | "SIGSYS" | "SIGTERM" | "SIGTRAP" | "SIGTSTP" | "SIGTTIN"
  | "SIGTTOU" | "SIGURG" | "SIGUSR1" | "SIGUSR2" | "SIGVTALRM" | "SIGWINCH"
  | "SIGXCPU" | "SIGXFSZ" | `SIG${number}`;

export function signalName(number: number): Signal {
  return (nameOf(system().abi.signals, number) ?? `SIG${number}`) as Signal;
}

/** Throws if this platform has no such signal. */
export function signalNumber(signal: Signal | number): number {
  const { signals, highestSignal } = system().abi;
  if (typeof signal !== "number") {
    if (Object.hasOwn(signals, signal)) return signals[signal];
    if (!/^SIG\d+$/.test(signal)) {
      throw new TypeError(`signal "${signal}" is unknown on this platform`);
    }
    signal = Number(signal.slice(3));
  }
  if (!Number.isInteger(signal) || signal < 0 || signal > highestSignal) {
    throw new RangeError(
      `signal must be an integer from 0 to ${highestSignal}, not ${signal}`,
    );
  }
  return signal;
}

/** A negative `pid` is a process group. One that has just gone is no error. */
export function sendSignal(pid: number, signal: Signal | number): void {
  const error = tryToSignal(pid, signalNumber(signal));
  if (error === 0 || error === system().abi.errno.ESRCH) return;
  const target = pid < 0 ? `process group ${-pid}` : `process ${pid}`;
  throw systemError(error, "kill", `signal ${target}`);
}

/** The kernel goes on reporting a group whose members have all gone. */
export function foregroundGroup(master: number): number | undefined {
  const group = master < 0 ? 0 : system().libc.tcgetpgrp(master);
  return group > 1 && groupExists(group) ? group : undefined;
}

function groupExists(group: number): boolean {
  return tryToSignal(-group, 0) !== system().abi.errno.ESRCH;
}

/** The errno, or 0. */
function tryToSignal(pid: number, signal: number): number {
  const { abi, libc, errno } = system();
  if (libc.kill(pid, signal) === 0) return 0;
  const error = errno[0];
  // macOS says EPERM of a group that holds only zombies.
  const isGone = error === abi.errno.EPERM && os().isExiting?.(Math.abs(pid));
  return isGone ? abi.errno.ESRCH : error;
}

/** A `struct sigaction`, which starts with the handler. */
const action = new Uint32Array(new ArrayBuffer(OPAQUE_SIZE));

export function isIgnored(signal: Signal): boolean {
  const { abi, libc } = system();
  libc.sigaction(signalNumber(signal), null, action);
  return action[0] === abi.constants.SIG_IGN && action[1] === 0;
}

/**
 * Returns a function that brings back the signal's present action, if that has
 * become the default. Node drops its own handler with the last listener.
 */
export function saveSignalAction(signal: Signal): () => void {
  const { libc } = system();
  const saved = new Uint32Array(action.length);
  libc.sigaction(signalNumber(signal), null, saved);
  return () => {
    libc.sigaction(signalNumber(signal), null, action);
    if (!action[0] && !action[1]) {
      libc.sigaction(signalNumber(signal), saved, null);
    }
  };
}

/**
 * While SIGCHLD is ignored, the kernel throws exit statuses away. The default
 * action keeps them, and runs no code either. A handler is left alone.
 */
export function keepExitStatuses(): void {
  if (!isIgnored("SIGCHLD")) return;
  system().libc.sigaction(signalNumber("SIGCHLD"), action.fill(0), null);
}

/**
 * A terminal keeps the number of a foreground group that has gone, and a stranger
 * may have that by now. A group with no member to be seen is given the benefit of the doubt.
 */
export function isInSession(group: number, session: number): boolean {
  // This spares most searches for members.
  if (!groupExists(group)) return false;
  const actual = sessionOf(group) ??
    os().membersOf(group).map(sessionOf).find((each) => each !== undefined);
  return (actual ?? session) === session;
}

/** The session of a process, or nothing if there is no such process. */
export function sessionOf(pid: number): number | undefined {
  const session = system().libc.getsid(pid);
  return session < 0 ? undefined : session;
}
