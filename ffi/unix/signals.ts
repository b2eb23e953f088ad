/**
 * Signal names and actions, and the process groups that signals are sent to.
 */
import { quote } from "../libc/error.ts";
import { OPAQUE_SIZE } from "../libc/common_abi.ts";
import { nameOf, systemError } from "../libc/errno.ts";
import { system } from "../libc/system.ts";
import { os } from "../os.ts";
import type { Signal } from "./spawn/types.ts";

export function signalName(number: number): Signal {
  return (nameOf(system().abi.signals, number) ?? `SIG${number}`) as Signal;
}

/** Returns a signal's number. Throws if this platform has no such signal. */
export function signalNumber(signal: string | number): number {
  const { signals, highestSignal } = system().abi;
  if (typeof signal !== "number") {
    if (Object.hasOwn(signals, signal)) return signals[signal];
    if (!/^SIG\d+$/.test(signal)) {
      throw new TypeError(
        `signal ${quote(signal)} is unknown on this platform`,
      );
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

/**
 * Sends a signal to a process, or to a process group if `pid` is negative. A
 * target that no longer exists is not an error.
 */
export function sendSignal(pid: number, signal: Signal | number): void {
  const error = tryToSignal(pid, signalNumber(signal));
  if (error === 0 || error === system().abi.errno.ESRCH) return;
  const target = pid < 0 ? `process group ${-pid}` : `process ${pid}`;
  throw systemError(error, "kill", `signal ${target}`);
}

/**
 * Returns the terminal's foreground process group, if it still exists. The
 * kernel keeps reporting a group after all its members have exited.
 */
export function foregroundGroup(master: number): number | undefined {
  const group = master < 0 ? 0 : system().libc.tcgetpgrp(master);
  return group > 1 && groupExists(group) ? group : undefined;
}

function groupExists(group: number): boolean {
  return tryToSignal(-group, 0) !== system().abi.errno.ESRCH;
}

/** Calls `kill`, and returns its errno, or 0 on success. */
function tryToSignal(pid: number, signal: number): number {
  const { abi, libc, errno } = system();
  if (libc.kill(pid, signal) === 0) return 0;
  const error = errno[0];
  // macOS returns EPERM for a process group that has only zombies.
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
 * Saves the signal's current action. Returns a function that restores it, if
 * the action has since become the default. Node drops its own signal handler
 * when the last listener is removed.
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
 * Resets an ignored SIGCHLD to its default action, because the kernel discards
 * exit statuses while it is ignored. The default action runs no code either. An
 * installed handler is left alone.
 */
export function keepExitStatuses(): void {
  if (!isIgnored("SIGCHLD")) return;
  system().libc.sigaction(signalNumber("SIGCHLD"), action.fill(0), null);
}

/**
 * Returns whether a process group belongs to `session`. A terminal remembers
 * the id of a foreground group that has exited, and an unrelated group may have
 * reused that id. A group with no visible member is assumed to belong.
 */
export function isInSession(group: number, session: number): boolean {
  // This check avoids most searches for the group's members.
  if (!groupExists(group)) return false;
  const actual = sessionIdOf(group) ??
    os().membersOf(group).map(sessionIdOf).find((each) => each !== undefined);
  return (actual ?? session) === session;
}

/** Returns the session id of a process, or `undefined` if it does not exist. */
export function sessionIdOf(pid: number): number | undefined {
  const session = system().libc.getsid(pid);
  return session < 0 ? undefined : session;
}

/** Returns a process's group, or -1 if the process has gone. */
export function groupOf(pid: number): number {
  return system().libc.getpgid(pid);
}
