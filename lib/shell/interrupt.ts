import { backend, type JobProcess, now, type Signal } from "../../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { type PtyProcess, terminalOf } from "../pty/pty.ts";
import { ABANDON_SIGNAL } from "./dialect.ts";
import { type Jobs, keyOf, tryKill, trySignal } from "./jobs.ts";
import type { Protocol } from "./protocol.ts";

/** How long a command has to end by itself, before the next stronger signal. */
const GRACE_MS = 1000;
const MIN_GRACE_MS = 100;
const MAX_CHECK_MS = 20;
const CTRL_C = 3;

/**
 * Ends a command with ever stronger signals. The shell is stopped meanwhile,
 * where that is safe, so that it can neither start a job that the signals miss,
 * nor get a signal at its prompt. The subshells are stopped too, so that their
 * EXIT traps start programs only after the signals.
 */
export class Interruption {
  /** The calls that wait. Without any, no stronger signal follows. */
  readonly callers: Set<{ readonly timeout: number }> = new Set();
  readonly #shell: PtyProcess;
  readonly #protocol: Protocol;
  readonly #jobs: Jobs;
  #signal: Signal | undefined;
  /** The processes, by `keyOf`, or the groups that have had the current signal. */
  #reached = new Set<string>();

  constructor(shell: PtyProcess, protocol: Protocol, jobs: Jobs) {
    this.#shell = shell;
    this.#protocol = protocol;
    this.#jobs = jobs;
  }

  /**
   * Resolves once the shell has reported the command's end and its processes
   * have gone, or once no call waits. Rejects when `exited` aborts.
   */
  async run(exited: AbortSignal): Promise<void> {
    const signals: Signal[] = ["SIGINT", "SIGTERM"];
    do {
      exited.throwIfAborted();
      const signal = signals.shift() ?? "SIGKILL";
      const wasRunning = await this.#jobs.whileShellStopped(async () => {
        await this.#protocol.catchUp();
        const { isRunning } = this.#protocol;
        // A command that has ended by itself keeps its background jobs.
        if (!isRunning && signal === "SIGINT") return false;
        if (isRunning && !this.#protocol.isReplaced) {
          tryKill(this.#shell, ABANDON_SIGNAL);
        }
        await this.#jobs.whileSubshellsStopped((processes) =>
          this.#strike(signal, isRunning, processes)
        );
        return isRunning;
      });
      if (!wasRunning && signal === "SIGINT") return;
      if (await this.#waitForEnd(signal, exited)) return;
      // What outlives SIGKILL is another user's, or stuck in the kernel.
      if (!wasRunning && signal === "SIGKILL") return;
    } while (this.callers.size > 0);
  }

  /** Hides the signals that only served to end subshells. */
  codeFor(code: number): number {
    const isIncidental = this.#signal === "SIGINT" &&
      (code === codeOf("SIGPIPE") || code === codeOf("SIGKILL"));
    return isIncidental ? codeOf("SIGINT") : code;
  }

  #strike(
    signal: Signal,
    isRunning: boolean,
    processes: JobProcess[] | undefined,
  ): void {
    this.#signal = signal;
    const [shell, jobs] = [this.#shell, this.#jobs];
    this.#endSubshells(processes ?? []);
    this.#reached = new Set(processes?.map(keyOf));
    if (!isRunning) return jobs.signal(signal, processes);
    if (this.#protocol.isReplaced && signal !== "SIGINT") {
      tryKill(shell, signal);
    }
    const typedFor = signal === "SIGINT" ? this.#typeInterrupt() : undefined;
    // Only SIGINT gets a shell out of `read`, or drops an unfinished `$(…)`.
    if (jobs.foreground === shell.pid && typedFor !== shell.pid) {
      tryKill(shell, "SIGINT");
    }
    jobs.signal(signal, processes, typedFor);
    this.#reached.add(String(jobs.foreground));
    this.#signalGroups(signal);
    jobs.signal("SIGCONT", processes?.filter(isStopped));
    this.#protocol.remind();
  }

  /**
   * Types Ctrl-C, and returns the process group for which that is enough. A job
   * that has turned the terminal's signals off wants it as a key.
   */
  #typeInterrupt(): number | undefined {
    const { pty, pid } = this.#shell;
    const terminal = terminalOf(pty);
    const { foreground } = this.#jobs;
    // The key would wait behind input that nobody reads.
    terminal.discardInput();
    if (pty.closed || terminal.channel.hasPendingWrites) return undefined;
    const { signals, interruptChar } = pty.getAttributes();
    const sendsSignal = signals && interruptChar !== null;
    if (!sendsSignal && foreground === pid) return undefined;
    pty.write(Uint8Array.of(interruptChar ?? CTRL_C)).catch(() => {});
    // Linux handles input in a work queue, which a probe waits for.
    terminal.probeInput();
    // A subshell that ends can give the terminal back before the key arrives.
    const hasArrived = this.#jobs.foreground === foreground;
    return hasArrived && (sendsSignal || !signals) ? foreground : undefined;
  }

  /** Returns whether the command has ended within its time. */
  async #waitForEnd(signal: Signal, exited: AbortSignal): Promise<boolean> {
    const start = now();
    for (let ms = 1;; ms = Math.min(2 * ms, MAX_CHECK_MS)) {
      await sleep(ms, exited);
      const processes = this.#jobs.list() ?? [];
      if (!this.#protocol.isRunning && processes.length === 0) return true;
      this.#signalLate(signal, processes);
      if (this.#protocol.isRunning) this.#signalGroups(signal);
      const grace = signal === "SIGKILL" ? MIN_GRACE_MS : this.#graceMs;
      if (now() >= start + grace) return false;
    }
  }

  /** The shell may have been stopped just before a fork, or a fork before its exec. */
  #signalLate(signal: Signal, processes: JobProcess[]): void {
    const roots = new Set(
      processes.filter((one) => !this.#reached.has(keyOf(one)))
        .map(({ pid }) => pid),
    );
    // What a signalled program starts, it may need for its clean-up.
    const late = processes.filter(({ root }) => roots.has(root));
    if (late.length === 0) return;
    for (const one of late) this.#reached.add(keyOf(one));
    this.#endSubshells(late);
    for (const { pid } of late) {
      trySignal(pid, signal);
      trySignal(pid, "SIGCONT");
    }
    this.#protocol.remind();
  }

  /** The forks of a program that has replaced the shell only look like subshells. */
  #endSubshells(processes: JobProcess[]): void {
    if (!this.#protocol.isReplaced) endSubshells(processes);
  }

  /** A signal can make bash take the terminal from a job that it then waits for. */
  #signalGroups(signal: Signal): void {
    for (const group of this.#jobs.newGroups()) {
      if (this.#reached.has(String(group))) continue;
      this.#reached.add(String(group));
      trySignal(-group, signal);
    }
  }

  get #graceMs(): number {
    const timeouts = [...this.callers].map(({ timeout }) => timeout);
    const longest = Math.max(0, ...timeouts);
    return Math.min(GRACE_MS, Math.max(longest / 4, MIN_GRACE_MS));
  }
}

/**
 * A subshell would go on with its list if its program catches SIGINT. Of the
 * signals that end it, only SIGPIPE causes no message for a foreground job, and
 * bash runs an EXIT trap for it. But three kinds of subshell need SIGKILL:
 *
 * - One that ignores SIGPIPE.
 * - A new fork, which still has the shell's signal handler. That would end
 *   stopped jobs, and run the shell's own EXIT trap.
 * - A nested one, whose handler would join the shell's process group and exit.
 *   As the shell is stopped, the kernel would send that orphaned group SIGHUP.
 */
function endSubshells(processes: JobProcess[]): void {
  const subshells = processes.filter(({ isShell }) => isShell);
  const roots = subshells.filter(({ pid, root }) => pid === root);
  const nested = subshells.filter(({ pid, root }) => pid !== root);
  const needsKill = ({ sigpipe, hasChildren }: JobProcess): boolean =>
    sigpipe === "ignored" || (sigpipe === "caught" && !hasChildren);
  for (const root of roots) {
    if (!needsKill(root)) trySignal(root.pid, "SIGPIPE");
  }
  // The kernel would hang up a job whose root ends while a member is stopped.
  for (const { pid } of [...nested, ...roots.filter(needsKill)]) {
    trySignal(pid, "SIGKILL");
  }
}

const codeOf = (signal: Signal): number => 128 + backend().signalNumber(signal);

const isStopped = ({ state }: JobProcess): boolean => state === "stopped";
