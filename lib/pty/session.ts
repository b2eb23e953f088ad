import {
  type Child,
  closedPipeError,
  type ExitStatus,
  isInSession,
  os,
  type Restrictions,
  sendSignal,
  sessionIdOf,
  type Signal,
  startProgram,
} from "../../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";
import { type ChildSession, closeOnAbort } from "./child_session.ts";
import { drainForExit } from "./exit_drain.ts";
import { backOff, ExitWatch } from "../io/exit_watch.ts";
import { awaitExec } from "./helper_report.ts";
import type { Launch } from "./launch.ts";
import { SandboxHandle } from "../sandbox/handle.ts";
import type { Terminal } from "./terminal.ts";
import { unreaped } from "../io/unload.ts";

/**
 * How often to check for processes that outlive a sandboxed child. After
 * `close`, the checks are more frequent.
 */
const SANDBOX_POLL_MS = 1000;

/**
 * The lifetime of a child where there is job control: starting, signaling,
 * closing and reaping it. docs/architecture.md has the state diagram.
 */
export class Session implements ChildSession {
  readonly pid: number;
  readonly status: Promise<ExitStatus>;
  readonly stdin: Channel | undefined;
  readonly stderr: Channel | undefined;
  readonly control: Channel | undefined;
  readonly started: Promise<void> | undefined;
  readonly sandbox: SandboxHandle | undefined;
  #state: "running" | "hungUp" | "killed" | "exited" | "reaped" = "running";
  readonly #child: Child;
  readonly #exitWatch: ExitWatch;
  readonly #terminal: Terminal;
  readonly #restrictions: Restrictions | undefined;
  readonly #reaped = Promise.withResolvers<void>();
  /** The cancel functions of all timers that must stop at the reap. */
  readonly #timerCancels = new Set<() => void>();
  #closing: Promise<ExitStatus> | undefined;
  /** The process group that was in the foreground when SIGHUP was sent. */
  #hungUpJob: number | undefined;
  #isGraceOver = false;

  constructor(terminal: Terminal, launch: Launch) {
    const { program, signal } = launch;
    const device = terminal.tty;
    const sandbox = this.sandbox = program.restrictions?.sandbox &&
      new SandboxHandle(launch);
    const spawned = sandbox?.start(device) ??
      startProgram(program, device, launch);
    const { child, stdin, stderr, control, report, helper } = spawned;
    terminal.onChildSpawned(child.pid, program.path);
    this.pid = child.pid;
    this.stdin = stdin && new Channel(stdin, closedPipeError);
    this.stderr = stderr && new Channel(stderr);
    this.control = control && new Channel(control);
    this.#child = child;
    this.#terminal = terminal;
    this.#restrictions = program.restrictions;
    this.#exitWatch = new ExitWatch(child, () => this.#onExit());
    this.status = this.#exitWatch.status;
    const stopDrain = drainForExit(terminal, child.pid);
    if (stopDrain) this.#timerCancels.add(stopDrain);
    unreaped.set(child, this.#exitWatch);
    if (report) {
      const reaped = this.#reaped.promise;
      const executed = awaitExec(helper!, report, this.status, reaped);
      this.started = sandbox
        ? executed.then(() => this.#startProxyOrKill())
        : executed;
      // Avoid an unhandled rejection: `./node-pty` spawns synchronously, and
      // reports a failure through the child's exit.
      this.started.catch(() => {});
    }
    if (signal) closeOnAbort(this, signal, this.#reaped.promise, terminal);
  }

  set keepsAlive(value: boolean) {
    this.#exitWatch.keepsAlive = value || this.isClosing;
    for (const channel of [this.stdin, this.stderr, this.control]) {
      if (channel) channel.keepsAlive = value;
    }
    // A terminal from `openPty` may belong to another child by now.
    if (this.#state === "reaped" && this.#terminal.state === "busy") return;
    this.#terminal.channel.keepsAlive = value;
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  kill(signal: number, target: "process" | "group" | "foreground"): void {
    if (this.#child.isReaped) return;
    if (target === "process") return sendSignal(this.pid, signal);
    const group = target === "foreground" ? this.#foregroundJob() : this.pid;
    if (group !== undefined) this.#signalGroup(group, signal);
  }

  close(grace: number): Promise<ExitStatus> {
    if (!this.#child.isReaped) this.#after(grace, () => this.#killAll());
    return this.#closing ??= this.#close();
  }

  /** Starts the sandbox's proxy, and kills the child if that fails. */
  async #startProxyOrKill(): Promise<void> {
    try {
      await this.sandbox!.startProxy();
    } catch (error) {
      this.#killAll();
      await this.#reaped.promise;
      throw error;
    }
  }

  async #close(): Promise<ExitStatus> {
    // The child may have no process group to signal until its helper is done.
    if (this.started) await Promise.allSettled([this.started]);
    if (this.#state === "running") {
      this.#state = "hungUp";
      this.#hungUpJob = this.#foregroundJob();
      this.#hangUp();
    } else if (this.#state === "exited") {
      // Only a sandboxed child stays unreaped after its exit without a `close`.
      this.#hangUp();
      this.#after(1, () => this.#reapAfterOthers(1));
    }
    this.#exitWatch.keepsAlive = true;
    await this.#reaped.promise;
    this.stderr?.bufferOutput();
    this.stderr?.close();
    if (this.#terminal.endsWithChild) await this.#terminal.close();
    else await waiter().whenIdle();
    return await this.status;
  }

  #hangUp(): void {
    // A stopped process acts on SIGHUP only after it is continued.
    this.#signalAll("SIGHUP");
    this.#signalAll("SIGCONT");
  }

  #killAll(): void {
    this.#isGraceOver = true;
    this.#signalAll("SIGKILL");
    if (this.#state !== "exited") this.#state = "killed";
    else if (!this.sandbox) this.#reap();
  }

  #onExit(): void {
    // Processes that outlive the child may still need a SIGKILL from `close`.
    const mustWaitForOthers = this.sandbox ||
      (this.#state === "hungUp" && this.#terminal.endsWithChild);
    this.#state = "exited";
    this.stdin?.close();
    this.stderr?.drain();
    this.control?.bufferOutput();
    this.control?.close();
    if (this.sandbox || this.#restrictions?.uid !== undefined) {
      this.#terminal.tty.restoreOwnership();
    }
    this.#terminal.onChildExited(this.#exitWatch.exit);
    if (mustWaitForOthers && !this.#child.isReaped) this.#reapAfterOthers(0);
    else this.#reap();
  }

  /**
   * Reaps the child once the processes that outlived it are gone. Until the
   * reap, the zombie prevents the reuse of its process group and session IDs,
   * so those stay safe to signal.
   */
  #reapAfterOthers(lastDelayMs: number): void {
    const areOthersGone = this.sandbox
      ? this.sandbox.groups(this.pid).length === 0
      : !os().hasSurvivors(this.#groups(), this.pid, this.#terminal.tty);
    if (areOthersGone) return this.#reap();
    // A process may have forked into a new group since the last SIGKILL.
    if (this.#isGraceOver) this.#signalAll("SIGKILL");
    const { isClosing } = this;
    const ms = isClosing ? backOff(lastDelayMs) : SANDBOX_POLL_MS;
    this.#after(ms, () => this.#reapAfterOthers(ms), isClosing);
  }

  #reap(): void {
    this.#state = "reaped";
    this.#child.reap();
    unreaped.delete(this.#child);
    for (const cancel of this.#timerCancels) cancel();
    this.#reaped.resolve(this.sandbox?.release());
  }

  /** Sets a timer that the reap cancels. */
  #after(ms: number, callback: () => void, keepsAlive = true): void {
    const cancel = waiter().after(ms, () => {
      this.#timerCancels.delete(cancel);
      callback();
    }, keepsAlive);
    this.#timerCancels.add(cancel);
  }

  #signalAll(signal: Signal): void {
    for (const group of this.#child.isReaped ? [] : this.#groups()) {
      try {
        this.#signalGroup(group, signal);
      } catch {
        // The group belongs to another user, as under sudo. Closing the
        // terminal still makes the kernel hang it up.
        if (signal === "SIGKILL" && this.#terminal.endsWithChild) {
          this.#terminal.close();
        }
      }
    }
  }

  /**
   * Signals a process group, or only the child if it has not created its group
   * yet. That happens while an exec helper starts, and under qemu, where
   * `posix_spawn` returns early.
   */
  #signalGroup(group: number, signal: Signal | number): void {
    const hasNoGroupYet = group === this.pid &&
      (sessionIdOf(group) ?? group) !== group;
    sendSignal(hasNoGroupYet ? group : -group, signal);
  }

  /**
   * Returns the child's process group, the current foreground job, and the job
   * that got SIGHUP. For a sandboxed child, it returns every group in the
   * sandbox.
   */
  #groups(): number[] {
    const { pid } = this;
    if (this.sandbox) return [...new Set([pid, ...this.sandbox.groups(pid)])];
    const groups = new Set([pid, this.#foregroundJob() ?? pid]);
    const oldJob = this.#hungUpJob ?? pid;
    if (!groups.has(oldJob) && isInSession(oldJob, pid)) groups.add(oldJob);
    return [...groups];
  }

  #foregroundJob(): number | undefined {
    return this.#terminal.foregroundJobOf(this.pid);
  }
}
