/**
 * Works out whether a thread is waiting for a terminal, from the system call
 * that it is blocked in.
 */
import { pollfd } from "../libc/common_abi.ts";
import { system } from "../libc/system.ts";
import type { LinuxAbi } from "./abi.ts";
import { readLink, readMemory, readText, statOf } from "./procfs.ts";

/**
 * What a thread is doing. `reading` is a read of the terminal, `watching` a
 * poll or select of it alone, and `listening` a poll, select or epoll wait that
 * includes it. `other` is any other wait, and `hidden` means that the activity
 * cannot be determined.
 */
export type Activity =
  | "reading"
  | "watching"
  | "listening"
  | "running"
  | "other"
  | "hidden";

/** The most descriptors that are checked in one poll, select or epoll set. */
const MAX_WATCHED_FDS = 1024;
/** The kernel lets epoll sets nest this deep. */
const MAX_EPOLL_DEPTH = 5;
const EPOLL_ENTRY = /^tfd: *(\d+) events: *(\w+)/gm;

let ownSyscall: string | undefined;

/**
 * Returns whether the host runs under Rosetta or qemu, where `/proc` shows the
 * system call numbers of another architecture.
 */
export function isEmulated(): boolean {
  ownSyscall ??= readText("/proc/thread-self/syscall");
  return Boolean(ownSyscall) &&
    parseInt(ownSyscall!) !== system<LinuxAbi>().abi.calls.read;
}

/**
 * Returns a thread's activity. `task` is the thread's directory in `/proc`, and
 * `terminal` is the slave's path.
 */
export function activityOf(task: string, terminal: string): Activity {
  const call = readText(`${task}/syscall`);
  if (call === "running\n") return "running";
  const activity = call ? decodeCall(task, call, terminal) : "hidden";
  if (activity === "other") return activity;
  // A stopped thread still shows the call that it was in.
  const state = statOf(task)?.state ?? "X";
  if (state === "S") return activity;
  // A woken reader may briefly be in state D, in `flush_work`, while it holds
  // the read lock.
  return state === "R" || state === "D" ? "running" : "other";
}

/** Returns the activity that `call`, the text of a `syscall` file, shows. */
function decodeCall(task: string, call: string, terminal: string): Activity {
  const calls = system<LinuxAbi>().abi.calls;
  const [number, first, second, , , , , stack] = call.split(" ").map(Number);
  // A low stack pointer means a 32-bit program, whose call numbers differ.
  if (stack < 2 ** 32) return "hidden";

  const isTerminal = (link: string): boolean =>
    link.endsWith(terminal) || link.endsWith("/dev/tty");
  const hasTerminal = (fd: number, depth = 0): boolean => {
    const link = readLink(`${task}/fd/${fd}`);
    return isTerminal(link) ||
      (link === "anon_inode:[eventpoll]" && depth < MAX_EPOLL_DEPTH &&
        epollSet(task, fd).some((inner) => hasTerminal(inner, depth + 1)));
  };
  const waitsFor = (fds: number[] | undefined): Activity => {
    if (!fds) return "hidden";
    if (fds.length === 1 && isTerminal(readLink(`${task}/fd/${fds[0]}`))) {
      return "watching";
    }
    return fds.some((fd) => hasTerminal(fd)) ? "listening" : "other";
  };

  switch (number) {
    case calls.read:
    case calls.readv:
      return isTerminal(readLink(`${task}/fd/${first}`)) ? "reading" : "other";
    case calls.poll:
    case calls.ppoll:
      return waitsFor(pollSet(task, first, second));
    case calls.select:
    case calls.pselect6:
      return waitsFor(selectSet(task, first, second));
    case calls.epoll_wait:
    case calls.epoll_pwait:
    case calls.epoll_pwait2:
      return hasTerminal(first) ? "listening" : "other";
    case calls.restart_syscall: {
      // After SIGCONT, a timed poll, sleep or futex wait resumes as this call,
      // with its original arguments. `wchan` tells which one it is.
      const wchan = readText(`${task}/wchan`) ?? "0";
      if (wchan.includes("poll")) return waitsFor(pollSet(task, first, second));
      return wchan === "0" ? "hidden" : "other";
    }
    case calls.io_uring_enter:
      return "hidden";
    default:
      return "other";
  }
}

function pollSet(
  task: string,
  address: number,
  count: number,
): number[] | undefined {
  const size = pollfd.size * Math.min(count, MAX_WATCHED_FDS);
  const bytes = readMemory(task, address, size);
  if (!bytes) return undefined;
  const view = new DataView(bytes.buffer);
  const fds: number[] = [];
  for (let at = 0; at < size; at += pollfd.size) {
    if (wantsInput(view.getUint16(at + pollfd.events, true))) {
      fds.push(view.getInt32(at + pollfd.fd, true));
    }
  }
  return fds;
}

function selectSet(
  task: string,
  limit: number,
  address: number,
): number[] | undefined {
  const length = address === 0 ? 0 : Math.min(limit, MAX_WATCHED_FDS);
  const bits = readMemory(task, address, Math.ceil(length / 8));
  return bits && Array.from({ length }, (_, fd) => fd)
    .filter((fd) => bits[fd >> 3] & 1 << (fd & 7));
}

/**
 * Returns the descriptors that an epoll set watches for input. The lowest come
 * first, because a terminal is among a server's first descriptors.
 */
export function epollSet(task: string, fd: number): number[] {
  return [...(readText(`${task}/fdinfo/${fd}`) ?? "").matchAll(EPOLL_ENTRY)]
    .filter(([, , events]) => wantsInput(parseInt(events, 16)))
    .map(([, watched]) => Number(watched))
    .sort((a, b) => a - b).slice(0, MAX_WATCHED_FDS);
}

function wantsInput(events: number): boolean {
  const { POLLIN, POLLRDNORM } = system().abi.constants;
  return (events & (POLLIN | POLLRDNORM)) !== 0;
}
