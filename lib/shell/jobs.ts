import {
  groupOf,
  type JobProcess,
  now,
  os,
  sendSignal,
  type Signal,
} from "../../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { type PtyProcess, terminalOf } from "../pty/pty.ts";

/** How long a shell gets to start a command's first program or pipeline. */
const MAX_LAUNCH_MS = 200;
/** The same, where the system does not show whether it has. */
const BLIND_LAUNCH_MS = 30;
/**
 * How many searches in a row must show the same processes, with no shell running.
 * A search is not atomic. Between two forks of a pipeline, one search can miss
 * that the first fork has woken the shell, and the next can miss the second fork.
 */
const LAUNCH_SEARCHES = 3;
const MAX_STOP_MS = 100;
const HANG_UP_GRACE_MS = 1000;

/**
 * The processes that a shell starts from now on. Where the system cannot list
 * them, only their process groups are known.
 */
export class Jobs {
  readonly #shell: PtyProcess;
  readonly #find: (() => JobProcess[] | undefined) | undefined;
  readonly #oldGroups: number[];

  constructor(shell: PtyProcess) {
    this.#shell = shell;
    this.#find = os().markProcesses?.(shell.pid);
    this.#oldGroups = this.#groups();
  }

  /** The group that has the terminal, which is the shell's own between jobs. */
  get foreground(): number {
    const { pid, pty } = this.#shell;
    return terminalOf(pty).foregroundJobOf(pid) ?? pid;
  }

  /** Returns the live processes without the shell, if the system lists them. */
  list(): JobProcess[] | undefined {
    return this.#find?.()?.filter(({ pid }) => pid !== this.#shell.pid);
  }

  /** Returns the new jobs' groups, on a system that cannot `list` their processes. */
  newGroups(): number[] {
    return this.#groups().filter((group) => !this.#oldGroups.includes(group));
  }

  /**
   * Signals `processes` and the foreground job, but not the group `except`. The
   * shell's own group may also hold older processes, so its members are
   * signalled one by one.
   */
  signal(
    signal: Signal,
    processes: JobProcess[] | undefined,
    except?: number,
  ): void {
    const shell = this.#shell.pid;
    const { foreground } = this;
    const members = processes ??
      os().membersOf(foreground).map((pid) => ({ pid, group: foreground }));
    const targets = [...members, { pid: shell, group: foreground }]
      .filter(({ group }) => group !== except)
      .map(({ pid, group }) => group === shell ? pid : -group);
    for (const target of new Set(targets)) {
      if (target !== shell) trySignal(target, signal);
    }
  }

  /** Runs `action` while the shell is stopped, so that it starts nothing new. */
  async whileShellStopped<T>(action: () => Promise<T>): Promise<T> {
    const { pid } = this.#shell;
    tryKill(this.#shell, "SIGSTOP");
    try {
      for (const end = now() + MAX_STOP_MS; now() < end;) {
        const shell = this.#find?.()?.find((each) => each.pid === pid);
        if (shell?.state === "stopped") break;
        await sleep(1);
        if (!shell) break;
      }
      return await action();
    } finally {
      tryKill(this.#shell, "SIGCONT");
    }
  }

  /**
   * Stops the subshells, and runs `action` on the command's processes. Call this
   * within `whileShellStopped`, since a running shell takes a stopped subshell for
   * Ctrl-Z. If ending those processes could orphan the shell's process group, the
   * subshells and the shell continue before `action` runs.
   */
  async whileSubshellsStopped(
    action: (processes: JobProcess[] | undefined) => void,
  ): Promise<void> {
    const stopped = new Set<number>();
    const continueSubshells = (): void => {
      for (const pid of stopped) trySignal(pid, "SIGCONT");
      stopped.clear();
    };
    const end = now() + MAX_STOP_MS;
    try {
      for (let wasCalm = false;;) {
        const processes = this.list();
        if (this.#mayOrphanShell(processes)) {
          continueSubshells();
          tryKill(this.#shell, "SIGCONT");
          return action(this.list());
        }
        const active = (processes ?? [])
          .filter(({ isShell, state }) => isShell && state !== "stopped");
        const isCalm = active.length === 0;
        // A search misses a child that is forked during it, but the next does not.
        if ((isCalm && wasCalm) || now() >= end) return action(processes);
        for (const { pid } of active) {
          stopped.add(pid);
          trySignal(pid, "SIGSTOP");
        }
        wasCalm = isCalm;
        if (!isCalm) await sleep(1);
      }
    } finally {
      continueSubshells();
    }
  }

  /**
   * Resolves once the shell has handed the command that it began at `start` to
   * a program, or to all the programs of a pipeline. Until then, the signal from
   * a key can miss a program that is still to start.
   */
  async whenLaunched(start: number): Promise<void> {
    let [previous, streak] = ["", 0];
    for (; now() < start + MAX_LAUNCH_MS; await sleep(1)) {
      const processes = this.#find?.();
      if (!processes) {
        return sleep(Math.max(0, start + BLIND_LAUNCH_MS - now()));
      }
      const isCalm = processes
        .every(({ isShell, state }) => !isShell || state !== "running");
      const current = processes.map(keyOf).join();
      if (!isCalm || current !== previous) streak = 0;
      if (isCalm && ++streak === LAUNCH_SEARCHES) return;
      previous = current;
    }
  }

  /**
   * Hangs up the jobs that are stopped. One that then touches the terminal, as
   * vim does, is stopped again and would stay so for ever. That one is killed.
   * Returns nothing if no job is stopped.
   */
  hangUpStopped(): Promise<void> | undefined {
    const stopped = this.list()?.filter(({ state }) => state === "stopped");
    return stopped?.length ? this.#hangUp(stopped) : undefined;
  }

  /**
   * bash can put a job's child into the shell's own process group: a nested
   * subshell that handles a fatal signal, or bash 3's `program > >(list)`. The end
   * of that child or its parent orphans the group, and the kernel then hangs up a
   * stopped shell. Where the system lists no processes, any job may have such a
   * child.
   */
  #mayOrphanShell(processes: JobProcess[] | undefined): boolean {
    const shell = this.#shell.pid;
    if (!processes) return this.foreground !== shell;
    const inJobs = new Set(
      processes.filter(({ group }) => group !== shell).map(({ pid }) => pid),
    );
    return processes.some(({ group, root }) =>
      group === shell && inJobs.has(root)
    );
  }

  #groups(): number[] {
    const { pid } = this.#shell;
    const groups = new Set(os().jobMembersOf?.(pid).map(groupOf));
    return [...groups].filter((group) => group > 1 && group !== pid);
  }

  async #hangUp(processes: JobProcess[]): Promise<void> {
    for (const signal of ["SIGHUP", "SIGCONT"] as const) {
      for (const { pid } of processes) trySignal(pid, signal);
    }
    const end = now() + HANG_UP_GRACE_MS;
    while (processes.length > 0 && now() < end) {
      await sleep(5);
      const pids = new Set(processes.map(({ pid }) => pid));
      processes = this.list()?.filter(({ pid }) => pids.has(pid)) ?? [];
      for (const { pid, state } of processes) {
        if (state === "stopped") trySignal(pid, "SIGKILL");
      }
    }
  }
}

/**
 * Identifies a process across searches. A fork can swallow a signal, so its key
 * changes once it runs a program.
 */
export function keyOf({ pid, isShell }: JobProcess): string {
  return `${pid} ${isShell}`;
}

/** A job may be another user's, as under sudo. */
export function trySignal(target: number, signal: Signal): void {
  try {
    sendSignal(target, signal);
  } catch {
    // Nothing more can be done about it.
  }
}

/** The shell may be another user's too, after `exec sudo`. */
export function tryKill(
  shell: PtyProcess,
  signal: Signal,
  target: "process" | "foreground" = "process",
): void {
  try {
    shell.kill(signal, { target });
  } catch {
    // Nothing more can be done about it.
  }
}
