/** Detects whether a program on Linux is waiting for a terminal's input. */
import { now } from "../libc/clock.ts";
import { system } from "../libc/system.ts";
import { type Descriptor, ioctl } from "../unix/descriptor.ts";
import type { InputReport } from "../unix/device.ts";
import { listNumbers, readText, statOf } from "./procfs.ts";
import { type Activity, activityOf, isEmulated } from "./thread_state.ts";

/**
 * The time limit of a scan, so that thousands of threads cannot stall the host.
 */
const MAX_SCAN_MS = 20;
/**
 * A scan checks this many threads whatever the time, because a busy machine can
 * use up the time limit on its own.
 */
const MIN_SCANNED_THREADS = 64;

/** Maps each activity that a scan found to a process that has it. */
type Activities = Map<Activity, number>;

/**
 * Returns the input state of the terminal whose slave is at `path`. `group` is
 * its foreground process group, and `leader` its session leader.
 */
export function probeInput(
  slave: Descriptor,
  path: string,
  group: number | undefined,
  leader: number | undefined,
): InputReport {
  // Unlike FIONREAD, `poll` waits for input that the kernel is still
  // delivering, and sees a pending end-of-file character.
  if (slave.poll(system().abi.constants.POLLIN)) return { state: "unread" };
  if (group === undefined || isEmulated()) {
    if (isBeingRead(slave)) return { state: "reading", pid: group };
    return { state: group === undefined ? "none" : "unknown" };
  }

  const tree = leader === undefined ? undefined : descendantsIn(group, leader);
  let seen = scanThreads(tree ?? membersOf(group), path);
  if (!seen.has("reading") && isBeingRead(slave)) {
    // The scan missed a reader. It may be an orphan, outside the leader's tree,
    // or it may have been woken and be about to return from its read.
    if (tree) seen = scanThreads(membersOf(group), path);
    if (!seen.has("running") && isBeingRead(slave)) {
      return { state: "reading", pid: seen.get("reading") ?? group };
    }
  }
  if (seen.has("reading")) {
    return { state: "reading", pid: seen.get("reading") };
  }
  const pid = seen.get("watching") ?? seen.get("listening");
  if (pid !== undefined) {
    return { state: "listening", pid, isForInputAlone: seen.has("watching") };
  }
  return { state: seen.has("hidden") ? "unknown" : "none" };
}

/** Returns the pids in the foreground job, without a search if it can. */
export function jobMembers(group: number, leader?: number): number[] {
  return (leader ? descendantsIn(group, leader) : undefined) ??
    membersOf(group);
}

/** Returns the pids in a process group, by searching all processes. */
export function membersOf(group: number): number[] {
  return listNumbers("/proc")?.filter((pid) =>
    system().libc.getpgid(pid) === group
  ) ?? [];
}

/**
 * Returns whether a process is blocked reading the slave. Such a reader holds a
 * lock, so a zero-byte read fails with EAGAIN (see `n_tty_read`). That read
 * consumes no input, and also detects processes that `/proc` hides.
 */
function isBeingRead(slave: Descriptor): boolean {
  const { abi, libc, errno } = system();
  const scratch = new Int32Array(1);
  // FIONREAD blocks for the microseconds that a woken reader needs to return.
  ioctl(slave.fd, abi.constants.FIONREAD!, scratch);
  return libc.read(slave.fd, scratch, 0) < 0 && errno[0] === abi.errno.EAGAIN;
}

/**
 * Returns the members of `group` among `leader` and its descendants, or
 * `undefined` if it finds none or cannot finish the search.
 */
function descendantsIn(group: number, leader: number): number[] | undefined {
  const { libc } = system();
  const hasBudget = startBudget();
  const tree = [leader];
  for (const pid of tree) {
    for (const task of threadsOf(pid)) {
      if (!hasBudget()) return undefined;
      const children = readText(`${task}/children`);
      // Not every kernel is built with the `children` file.
      if (children === undefined && pid === leader) return undefined;
      for (const child of children?.match(/\d+/g)?.map(Number) ?? []) {
        if (libc.getsid(child) === leader) tree.push(child);
      }
    }
  }
  const members = tree.filter((pid) => libc.getpgid(pid) === group);
  return members.length > 0 ? members : undefined;
}

/** Collects the activities of the threads of `pids`, until one is reading. */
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

/**
 * Returns a function to call before each thread, which says if time is left.
 */
export function startBudget(): () => boolean {
  const deadline = now() + MAX_SCAN_MS;
  let threads = 0;
  return () => ++threads <= MIN_SCANNED_THREADS || now() <= deadline;
}

/** Returns whether a process exists although `/proc` does not show it. */
function isHidden(pid: number): boolean {
  return !statOf(`/proc/${pid}`) && system().libc.getpgid(pid) >= 0;
}

/** Returns the `/proc` directory of each thread of a process. */
export function threadsOf(pid: number): string[] {
  const directory = `/proc/${pid}/task`;
  return listNumbers(directory)?.map((id) => `${directory}/${id}`) ?? [];
}
