/** Asks Linux whether a program waits for a terminal's input. */
import { now } from "../libc/clock.ts";
import { system } from "../libc/system.ts";
import { type Descriptor, ioctl } from "../unix/descriptor.ts";
import type { InputReport } from "../unix/device.ts";
import { listNumbers, readText, statOf } from "./procfs.ts";
import { type Activity, activityOf, isEmulated } from "./thread_state.ts";

/** A job of thousands of threads must not stall the host. */
const MAX_SCAN_MS = 20;
/** So many are looked at in any case, since a busy machine can take that time away. */
const MIN_SCANNED_THREADS = 64;

/** For each activity that was seen, a process that shows it. */
type Activities = Map<Activity, number>;

export function probeInput(
  slave: Descriptor,
  path: string,
  group: number | undefined,
  leader: number | undefined,
): InputReport {
  // Unlike FIONREAD, this waits for input on its way, and sees an end of input.
  if (slave.poll(system().abi.constants.POLLIN)) return { state: "unread" };
  if (group === undefined || isEmulated()) {
    if (isBeingRead(slave)) return { state: "reading", pid: group };
    return { state: group === undefined ? "none" : "unknown" };
  }

  const tree = leader === undefined ? undefined : descendantsIn(group, leader);
  let seen = scanThreads(tree ?? membersOf(group), path);
  if (!seen.has("reading") && isBeingRead(slave)) {
    // The reader may be an orphan. Or it has been woken, and is on its way out.
    if (tree) seen = scanThreads(membersOf(group), path);
    if (!seen.has("running") && isBeingRead(slave)) {
      return { state: "reading", pid: seen.get("reading") ?? group };
    }
  }
  for (const state of ["reading", "listening"] as const) {
    if (seen.has(state)) return { state, pid: seen.get(state) };
  }
  return { state: seen.has("hidden") ? "unknown" : "none" };
}

/** This searches all processes. */
export function membersOf(group: number): number[] {
  return listNumbers("/proc")?.filter((pid) =>
    system().libc.getpgid(pid) === group
  ) ?? [];
}

/**
 * A sleeping reader holds a lock, so a read of no bytes fails (`n_tty_read`).
 * That takes nothing, and sees the processes that `/proc` hides.
 */
function isBeingRead(slave: Descriptor): boolean {
  const { abi, libc, errno } = system();
  const scratch = new Int32Array(1);
  // This waits the microseconds that a reader needs to leave with its input.
  ioctl(slave.fd, abi.constants.FIONREAD!, scratch);
  return libc.read(slave.fd, scratch, 0) < 0 && errno[0] === abi.errno.EAGAIN;
}

/** The members of `group` that descend from `leader`, if any can be found. */
function descendantsIn(group: number, leader: number): number[] | undefined {
  const { libc } = system();
  const hasBudget = startBudget();
  const tree = [leader];
  for (const pid of tree) {
    for (const task of threadsOf(pid)) {
      if (!hasBudget()) return undefined;
      const children = readText(`${task}/children`);
      // Not every kernel is built with that file.
      if (children === undefined && pid === leader) return undefined;
      for (const child of children?.match(/\d+/g)?.map(Number) ?? []) {
        if (libc.getsid(child) === leader) tree.push(child);
      }
    }
  }
  const members = tree.filter((pid) => libc.getpgid(pid) === group);
  return members.length > 0 ? members : undefined;
}

function scanThreads(pids: number[], path: string): Activities {
  const seen: Activities = new Map();
  const hasBudget = startBudget();
  // With `hidepid`, another user's processes are not even listed.
  if (pids.length === 0) seen.set("hidden", 0);
  for (const pid of pids) {
    const threads = threadsOf(pid);
    if (threads.length === 0 && isHidden(pid)) seen.set("hidden", pid);
    for (const task of threads) {
      if (!hasBudget()) return seen.set("hidden", pid);
      seen.set(activityOf(task, path), pid);
      if (seen.has("reading")) return seen;
    }
  }
  return seen;
}

/** Returns a test to make before each thread. */
function startBudget(): () => boolean {
  const deadline = now() + MAX_SCAN_MS;
  let threads = 0;
  return () => ++threads <= MIN_SCANNED_THREADS || now() <= deadline;
}

function isHidden(pid: number): boolean {
  return !statOf(`/proc/${pid}`) && system().libc.getpgid(pid) >= 0;
}

function threadsOf(pid: number): string[] {
  const directory = `/proc/${pid}/task`;
  return listNumbers(directory)?.map((id) => `${directory}/${id}`) ?? [];
}
