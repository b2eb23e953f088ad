import {
  closeDescriptor,
  openPipe,
  setNonBlocking,
} from "../ffi/descriptors.ts";
import { sessionOf } from "../ffi/foreground.ts";
import { sendSignal, type Signal } from "../ffi/signals.ts";
import { Child } from "../ffi/spawn/child.ts";
import type { ExitStatus } from "../ffi/spawn/reap.ts";
import { startProgram } from "../ffi/spawn/start.ts";
import { system } from "../ffi/system.ts";
import { Retry } from "../ffi/wait/retry.ts";
import { openWaiter, whenQuiet } from "../ffi/wait/waiter.ts";
import { Channel } from "./channel.ts";
import type { Launch } from "./launch.ts";
import type { Terminal } from "./terminal.ts";
import { after } from "./timer.ts";

export const DEFAULT_GRACE_MS = 1000;

/** Shared by all children, as each meets it only once. */
const exitRetry = new Retry();

/** A child on its terminal: the state behind a `PtyProcess`. */
export class Session {
  readonly child: Child;
  readonly stderr: Channel | undefined;
  readonly #terminal: Terminal;
  readonly #signal: AbortSignal | undefined;
  #closing: Promise<ExitStatus> | undefined;
  /** The job that was in the foreground when `close` began. */
  #hungUpJob: number | undefined;

  constructor(terminal: Terminal, launch: Launch) {
    const { pid, stderr } = start(terminal, launch);
    this.stderr = stderr;
    this.#terminal = terminal;
    this.#signal = launch.signal;
    terminal.onChildStart({ pid, program: launch.program.path });
    if (terminal.belongsToChild) {
      terminal.onRelease = () => this.#forgetSignalIfOver();
      terminal.channel.expectStart();
      terminal.channel.onEnd = () => {
        // The exit usually follows the end of output within microseconds.
        const check = (): boolean => this.child.check();
        if (!check() && exitRetry.isWorthIt()) exitRetry.spin(check);
      };
    }
    this.child = new Child(pid, () => this.#onReaped());
    terminal.channel.keepsAlive = true;
    this.#signal?.addEventListener("abort", this.#onAbort);
  }

  set keepsAlive(keep: boolean) {
    this.child.keepsAlive = keep || this.#closing !== undefined;
    if (this.stderr) this.stderr.keepsAlive = keep;
    const { leader, channel } = this.#terminal;
    // A shared terminal may have moved on to the next child.
    if (!leader || !this.child.isReaped) channel.keepsAlive = keep;
  }

  kill(signal: number, target: "process" | "group" | "foreground"): void {
    const { pid, isReaped } = this.child;
    if (isReaped) return;
    const group = target === "foreground" ? this.#foregroundJob() : pid;
    if (group === undefined) return;
    sendSignal(target === "process" ? pid : -group, signal);
  }

  /** A later call can only bring the SIGKILL forward. */
  async close(grace: number): Promise<ExitStatus> {
    this.#closing ??= this.#hangUp();
    const cancelKill = after(grace, () => this.#killAll());
    try {
      return await this.#closing;
    } finally {
      cancelKill();
    }
  }

  async #hangUp(): Promise<ExitStatus> {
    const { child } = this;
    try {
      if (!child.isReaped) {
        child.keepsAlive = true;
        this.#hungUpJob = this.#foregroundJob();
        // A stopped process acts on SIGHUP only once it continues.
        this.#signalAll("SIGHUP");
        this.#signalAll("SIGCONT");
        if (this.#terminal.belongsToChild) {
          // Others in the group may outlast the child, and are due a SIGKILL.
          child.isPinned = true;
          this.#terminal.channel.whenHungUp(() => child.isPinned = false);
        }
      }
      return await child.status;
    } finally {
      this.#releaseStderr();
      if (this.#terminal.belongsToChild) this.#terminal.close();
      await whenQuiet();
    }
  }

  #killAll(): void {
    if (this.child.isReaped) return;
    this.#signalAll("SIGKILL");
    const { channel } = this.#terminal;
    if (system().abi.exitDrainsAndRevokes) channel.keepUnread();
    channel.whenHungUp(undefined);
    this.child.isPinned = false;
  }

  #signalAll(signal: Signal): void {
    const { pid } = this.child;
    const earlier = this.#hungUpJob;
    const isStillOurs = earlier !== undefined && sessionOf(earlier) === pid;
    const groups = [
      pid,
      this.#foregroundJob(),
      isStillOurs ? earlier : undefined,
    ];
    for (const group of new Set(groups)) {
      try {
        if (group !== undefined) sendSignal(-group, signal);
      } catch {
        // It belongs to another user, as under sudo. A real hang-up still works.
        if (signal === "SIGKILL" && this.#terminal.belongsToChild) {
          this.#terminal.close();
        }
      }
    }
  }

  /** A job whose first process has gone has no session to compare. */
  #foregroundJob(): number | undefined {
    const group = this.#terminal.foregroundGroup();
    const { pid } = this.child;
    return group !== undefined && (sessionOf(group) ?? pid) === pid
      ? group
      : undefined;
  }

  #onReaped(): void {
    this.stderr?.whenHungUp(() => this.#releaseStderr());
    this.#terminal.onChildReaped();
    this.#forgetSignalIfOver();
  }

  #releaseStderr(): void {
    this.stderr?.keepUnread();
    this.stderr?.release();
  }

  #forgetSignalIfOver(): void {
    if (
      this.child.isReaped &&
      (!this.#terminal.belongsToChild || this.#terminal.fd < 0)
    ) {
      this.#signal?.removeEventListener("abort", this.#onAbort);
    }
  }

  readonly #onAbort = (): void => {
    // A lost status is reported through `status`.
    this.close(DEFAULT_GRACE_MS).catch(() => {});
  };
}

/** Takes all that can run out before the child starts, so none is orphaned. */
function start(
  terminal: Terminal,
  { program, pipesStderr }: Launch,
): { pid: number; stderr: Channel | undefined } {
  openWaiter();
  const pipe = pipesStderr ? openPipe("pipe standard error") : undefined;
  try {
    if (pipe) setNonBlocking(pipe.read);
    const descriptors = { slavePath: terminal.path, stderr: pipe?.write };
    const pid = startProgram(program, descriptors);
    return { pid, stderr: pipe && new Channel(pipe.read) };
  } catch (error) {
    if (pipe) closeDescriptor(pipe.read);
    throw error;
  } finally {
    if (pipe) closeDescriptor(pipe.write);
  }
}
