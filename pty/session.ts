import {
  type Child,
  type ExitStatus,
  isInSession,
  os,
  type Restrictions,
  sendSignal,
  sessionOf,
  type Signal,
  startProgram,
} from "../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";
import { drainForExit } from "./exit_drain.ts";
import { backOff, ExitWatch } from "./exit_watch.ts";
import { awaitExec } from "./helper_report.ts";
import type { Launch } from "./launch.ts";
import type { Terminal } from "./terminal.ts";
import { unreaped } from "./unload.ts";

export const DEFAULT_GRACE_MS = 1000;
/** How often a confined child's leftovers are looked for, until `close`. */
const IDLE_INTERVAL_MS = 1000;

/** A child on its terminal. docs/architecture.md draws the states. */
export class Session {
  readonly pid: number;
  readonly status: Promise<ExitStatus>;
  readonly stderr: Channel | undefined;
  readonly control: Channel | undefined;
  /** Where a helper comes first: settles once it has run the program, or failed. */
  readonly started: Promise<void> | undefined;
  #state: "running" | "hungUp" | "killed" | "exited" | "reaped" = "running";
  readonly #child: Child;
  readonly #exit: ExitWatch;
  readonly #terminal: Terminal;
  readonly #restrictions: Restrictions | undefined;
  readonly #reaped = Promise.withResolvers<void>();
  /** Cancels each timer that lasts until the reap. */
  readonly #timers = new Set<() => void>();
  #closing: Promise<ExitStatus> | undefined;
  /** The job that was in the foreground at the hang-up. */
  #hungUpJob: number | undefined;
  #isGraceOver = false;

  /** The waiter is opened first, so that it cannot fail a running child. */
  static start(terminal: Terminal, launch: Launch): Session {
    return waiter().whileOpen(() => new Session(terminal, launch));
  }

  private constructor(terminal: Terminal, launch: Launch) {
    const { program, signal } = launch;
    const spawned = startProgram(program, terminal.device, launch);
    const { child, stderr, control, report, helper } = spawned;
    terminal.onChildSpawned(child.pid, program.path);
    this.pid = child.pid;
    this.stderr = stderr && new Channel(stderr);
    this.control = control && new Channel(control);
    this.#child = child;
    this.#terminal = terminal;
    this.#restrictions = program.restrictions;
    this.#exit = new ExitWatch(child, () => this.#onExit());
    this.status = this.#exit.status;
    const stopDrain = drainForExit(terminal, child.pid);
    if (stopDrain) this.#timers.add(stopDrain);
    unreaped.set(child, this.#exit);
    if (report) {
      const reaped = this.#reaped.promise;
      this.started = awaitExec(helper!, report, this.status, reaped);
      // `./node-pty` cannot wait, and learns of a failure from the exit.
      this.started.catch(() => {});
    }
    if (signal) this.#closeOnAbort(signal);
  }

  set keepsAlive(keep: boolean) {
    this.#exit.keepsAlive = keep || this.isClosing;
    if (this.stderr) this.stderr.keepsAlive = keep;
    if (this.control) this.control.keepsAlive = keep;
    // A shared terminal may have moved on to the next child.
    if (this.#state !== "reaped" || this.#terminal.state !== "busy") {
      this.#terminal.channel.keepsAlive = keep;
    }
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  kill(signal: number, target: "process" | "group" | "foreground"): void {
    if (this.#child.isReaped) return;
    const group = target === "foreground" ? this.#foregroundJob() : this.pid;
    if (group === undefined) return;
    if (target === "process") sendSignal(group, signal);
    else this.#signalGroup(group, signal);
  }

  /** A later call can only bring the SIGKILL forward. */
  close(grace: number): Promise<ExitStatus> {
    if (!this.#child.isReaped) this.#after(grace, () => this.#killAll());
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<ExitStatus> {
    // Until then, the child may have no group to signal.
    if (this.started) await Promise.allSettled([this.started]);
    if (this.#state === "running") {
      this.#state = "hungUp";
      this.#hungUpJob = this.#foregroundJob();
      this.#hangUp();
    } else if (this.#state === "exited") {
      // Only a confined child is not reaped by now.
      this.#hangUp();
      this.#after(1, () => this.#reapWhenAlone(1));
    }
    this.#exit.keepsAlive = true;
    await this.#reaped.promise;
    this.stderr?.bufferOutput();
    this.stderr?.close();
    if (this.#terminal.endsWithChild) await this.#terminal.close();
    else await waiter().whenIdle();
    return await this.status;
  }

  #hangUp(): void {
    // A stopped process acts on SIGHUP only once it continues.
    this.#signalAll("SIGHUP");
    this.#signalAll("SIGCONT");
  }

  #killAll(): void {
    this.#isGraceOver = true;
    this.#signalAll("SIGKILL");
    if (this.#state !== "exited") this.#state = "killed";
    else if (!this.#isConfined) this.#reap();
  }

  /** Then `close` ends all of its session. */
  get #isConfined(): boolean {
    return this.#restrictions?.sandbox !== undefined;
  }

  #onExit(): void {
    const isOwedKill = this.#isConfined ||
      (this.#state === "hungUp" && this.#terminal.endsWithChild);
    this.#state = "exited";
    this.stderr?.drain();
    this.control?.close();
    if (this.#isConfined || this.#restrictions?.uid !== undefined) {
      this.#terminal.device.restoreOwnership();
    }
    this.#terminal.onChildExited();
    if (isOwedKill && !this.#child.isReaped) this.#reapWhenAlone(0);
    else this.#reap();
  }

  /** The zombie keeps its group and session safe to signal, for those that outlast it. */
  #reapWhenAlone(waitedMs: number): void {
    const isAlone = this.#isConfined
      ? os().groupsInSession!(this.pid).length === 0
      : !os().hasSurvivors(this.#groups(), this.pid, this.#terminal.device);
    if (isAlone) return this.#reap();
    // A process may have forked into a new group since the last round.
    if (this.#isGraceOver) this.#signalAll("SIGKILL");
    const { isClosing } = this;
    const ms = isClosing ? backOff(waitedMs) : IDLE_INTERVAL_MS;
    this.#after(ms, () => this.#reapWhenAlone(ms), isClosing);
  }

  #reap(): void {
    this.#state = "reaped";
    this.#child.reap();
    unreaped.delete(this.#child);
    for (const cancel of this.#timers) cancel();
    this.#reaped.resolve();
  }

  #after(ms: number, callback: () => void, keepsAlive = true): void {
    const cancel = waiter().after(ms, () => {
      this.#timers.delete(cancel);
      callback();
    }, keepsAlive);
    this.#timers.add(cancel);
  }

  #signalAll(signal: Signal): void {
    for (const group of this.#child.isReaped ? [] : this.#groups()) {
      try {
        this.#signalGroup(group, signal);
      } catch {
        // It belongs to another user, as under sudo. A real hang-up still works.
        if (signal === "SIGKILL" && this.#terminal.endsWithChild) {
          this.#terminal.close();
        }
      }
    }
  }

  /** The child has no group while a helper starts, nor under qemu, where `posix_spawn` returns early. */
  #signalGroup(group: number, signal: Signal | number): void {
    const isUnformed = group === this.pid &&
      (sessionOf(group) ?? group) !== group;
    sendSignal(isUnformed ? group : -group, signal);
  }

  #groups(): number[] {
    const { pid } = this;
    if (this.#isConfined) {
      return [...new Set([pid, ...os().groupsInSession!(pid)])];
    }
    const groups = new Set([pid, this.#foregroundJob() ?? pid]);
    const earlier = this.#hungUpJob ?? pid;
    if (!groups.has(earlier) && isInSession(earlier, pid)) groups.add(earlier);
    return [...groups];
  }

  #foregroundJob(): number | undefined {
    return this.#terminal.foregroundJobOf(this.pid);
  }

  async #closeOnAbort(signal: AbortSignal): Promise<void> {
    // A lost status is reported through `status`.
    const onAbort = (): void =>
      void this.close(DEFAULT_GRACE_MS).catch(() => {});
    signal.addEventListener("abort", onAbort);
    await this.#reaped.promise;
    if (this.#terminal.endsWithChild) await this.#terminal.channel.closed;
    signal.removeEventListener("abort", onAbort);
  }
}
