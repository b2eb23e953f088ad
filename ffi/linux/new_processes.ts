/** Finds the processes that a shell has started since some moment. */
import { system } from "../libc/system.ts";
import type { JobProcess } from "../unix/os_interface.ts";
import { listNumbers, readText, type Stat, statOf } from "./procfs.ts";

/** `/proc` gives times in hundredths of a second, whatever the kernel's rate. */
const TICKS_PER_SECOND = 100;
/** A `struct timespec`. */
const time = new Uint32Array(new ArrayBuffer(16));

/**
 * Notes the moment, which is cheap. The function that it returns searches the
 * shell's session, and gives nothing if `/proc` does not show the shell.
 */
export function markProcesses(shell: number): () => JobProcess[] | undefined {
  const { abi, libc } = system();
  libc.clock_gettime(abi.constants.CLOCK_BOOTTIME!, time);
  const tick = Math.floor((time[0] + time[2] / 1e9) * TICKS_PER_SECOND);
  // Within one tick, the order of the pids tells which came later.
  const markedPid = lastPid();
  const sigpipe = 1 << abi.signals.SIGPIPE - 1;
  const isSubshell = subshellDetector();

  return () => {
    const all = statsOfSession(shell);
    const shellStat = all.get(shell);
    if (!shellStat) return undefined;
    const newestPid = lastPid();
    // Pids wrap around.
    const isOldPid = (pid: number): boolean =>
      markedPid <= newestPid
        ? pid <= markedPid || pid > newestPid
        : pid <= markedPid && pid > newestPid;
    const isOld = ({ pid, startTick }: Stat): boolean =>
      startTick < tick || (startTick <= tick + 1 && isOldPid(pid));
    const lines = [...all.values()].filter(({ state }) => state !== "Z")
      .map((stat) => ({ stat, line: lineOf(stat, shell, all) }));
    const oldGroups = new Set(
      lines.filter(({ stat: { group }, line }) =>
        // An earlier job's leader may have left a server behind.
        line.some(isOld) || (!all.has(group) && isOldPid(group))
      )
        .map(({ stat }) => stat.group),
    );
    // Command substitutions, old and new, share the shell's own group.
    oldGroups.delete(shell);
    const parents = new Set(lines.map(({ stat }) => stat.parent));
    return lines
      .filter(({ stat, line }) =>
        !line.some(isOld) && !oldGroups.has(stat.group)
      )
      .map(({ stat, line }) => ({
        pid: stat.pid,
        group: stat.group,
        root: line.at(-1)?.pid ?? stat.pid,
        state: stat.state === "S"
          ? "asleep"
          : /t/i.test(stat.state)
          ? "stopped"
          : "running",
        isShell: stat.pid === shell || isSubshell(stat, shellStat),
        sigpipe: stat.caught & sigpipe
          ? "caught"
          : stat.ignored & sigpipe
          ? "ignored"
          : "default",
        hasChildren: parents.has(stat.pid),
      }));
  };
}

function lastPid(): number {
  return Number(readText("/proc/loadavg")?.split(" ")[4]);
}

function statsOfSession(session: number): Map<number, Stat> {
  return new Map(
    (listNumbers("/proc") ?? [])
      .filter((pid) => system().libc.getsid(pid) === session)
      .flatMap((pid) => statOf(`/proc/${pid}`) ?? [])
      .map((stat) => [stat.pid, stat]),
  );
}

/** Returns a process and its ancestors, without the shell. */
function lineOf(first: Stat, shell: number, all: Map<number, Stat>): Stat[] {
  const line: Stat[] = [];
  let stat: Stat | undefined = first;
  // A pid that is reused during the search could close a circle.
  for (; stat && stat.pid !== shell && line.length < all.size;) {
    line.push(stat);
    stat = all.get(stat.parent);
  }
  return line;
}

/**
 * A subshell is a fork that has not called exec. So is a script's subshell, and
 * it may have the shell's name too, but it has the script's command line. The
 * ancestors cannot tell the two apart, as a script may have called exec or exited.
 */
function subshellDetector(): (stat: Stat, shell: Stat) => boolean {
  // Subshells are remembered, because an exiting one has lost its command line
  // and would look like a program.
  const known = new Set<string>();
  return (stat, shell) => {
    if (!stat.isBeforeExec || stat.name !== shell.name) return false;
    const key = `${stat.pid} ${stat.startTick}`;
    if (commandLineOf(stat) === commandLineOf(shell)) known.add(key);
    return known.has(key);
  };
}

function commandLineOf({ pid }: Stat): string | undefined {
  return readText(`/proc/${pid}/cmdline`);
}
