/**
 * Finds out whether a job that waits for input still has work to do: a thread
 * that runs, or a timer that is about to fire.
 */
import { now } from "../libc/clock.ts";
import { system } from "../libc/system.ts";
import type { PendingWork } from "../unix/device.ts";
import type { LinuxAbi } from "./abi.ts";
import { jobMembers, startBudget, threadsOf } from "./input_state.ts";
import { readLink, readMemory, readText } from "./procfs.ts";
import { epollSet, isEmulated } from "./thread_state.ts";

const TIMER_ABSTIME = 1;

interface Thread {
  readonly pid: number;
  /** The thread's directory in `/proc`. */
  readonly task: string;
  readonly isRunning: boolean;
  /** The context switch counts, which change whenever the thread has run. */
  readonly switches: string;
}

/**
 * `reader` is the process that waits for input. A timer counts if it is no
 * longer than `horizonMs`.
 */
export function findPendingWork(
  group: number,
  leader: number | undefined,
  reader: number | undefined,
  horizonMs: number,
): PendingWork | undefined {
  if (isEmulated()) return undefined;
  // Work can pass from one process to another during a scan. Two equal scans
  // prove that all threads were asleep at once.
  const before = listThreads(group, leader);
  const hasTimer = before.every(({ isRunning }) => !isRunning) &&
    before.some((thread) => timeoutOf(thread) <= horizonMs);
  const after = hasTimer ? before : listThreads(group, leader);

  const earlier = new Map(before.map((one) => [one.task, one.switches]));
  const active = after.filter(({ task, isRunning, switches }) =>
    isRunning || earlier.get(task) !== switches
  );
  const isUpstream = readLink(`/proc/${reader}/fd/1`).startsWith("pipe:");
  if (isUpstream && active.some(({ pid }) => pid !== reader)) return "pipeline";
  const hasChanged = active.length > 0 || after.length !== before.length;
  return hasTimer || hasChanged ? "other" : undefined;
}

function listThreads(group: number, leader: number | undefined): Thread[] {
  const hasBudget = startBudget();
  const threads: Thread[] = [];
  for (const pid of jobMembers(group, leader)) {
    for (const task of threadsOf(pid)) {
      if (!hasBudget()) return threads;
      const status = readText(`${task}/status`) ?? "";
      const isRunning = /^State:\s+[RD]/m.test(status);
      const switches = status.match(/ctxt_switches:.*/g)?.join() ?? "";
      threads.push({ pid, task, isRunning, switches });
    }
  }
  return threads;
}

/** Returns the timeout of the call that a thread sleeps in, in milliseconds. */
function timeoutOf({ pid, task }: Thread): number {
  const { calls } = system<LinuxAbi>().abi;
  const [number, ...args] = (readText(`${task}/syscall`) ?? "-1").split(" ")
    .map(Number);
  // A runtime's housekeeping threads, such as Go's, sleep in a loop for ever.
  const isMain = task.endsWith(`/${pid}`);
  // A timeout of -1 shows as a huge number, which suits here.
  switch (number) {
    case calls.poll:
      return args[2];
    case calls.ppoll:
      return readTime(task, args[2]);
    case calls.select:
      return readTime(task, args[4], 1e3);
    case calls.pselect6:
      return readTime(task, args[4]);
    case calls.epoll_wait:
    case calls.epoll_pwait:
      return Math.min(args[3], nextTimerIn(task, args[0]));
    case calls.epoll_pwait2:
      return Math.min(readTime(task, args[3]), nextTimerIn(task, args[0]));
    case calls.nanosleep:
      return isMain ? readTime(task, args[0]) : Infinity;
    case calls.clock_nanosleep:
      if (!isMain) return Infinity;
      return readTime(task, args[2]) - (args[1] & TIMER_ABSTIME ? now() : 0);
    default:
      return Infinity;
  }
}

/** Reads a `timespec` or a `timeval` as milliseconds. NULL means no timeout. */
function readTime(task: string, address: number, unitsPerMs = 1e6): number {
  const bytes = address === 0 ? undefined : readMemory(task, address, 16);
  if (!bytes) return Infinity;
  const [seconds, fraction] = new BigInt64Array(bytes.buffer);
  return 1000 * Number(seconds) + Number(fraction) / unitsPerMs;
}

/** Returns the time until the first timerfd in an epoll set fires. */
function nextTimerIn(task: string, epoll: number): number {
  const times = epollSet(task, epoll)
    .filter((fd) => readLink(`${task}/fd/${fd}`) === "anon_inode:[timerfd]")
    .map((fd) => {
      const info = readText(`${task}/fdinfo/${fd}`) ?? "";
      const [, seconds, nanos] = /it_value: \((\d+), (\d+)\)/.exec(info) ?? [];
      // A timer that is not armed shows 0.
      return 1000 * Number(seconds) + Number(nanos) / 1e6 || Infinity;
    });
  return Math.min(...times);
}
