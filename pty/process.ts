import { type ExitStatus, type Signal, signalNumber } from "../ffi/mod.ts";
import type { Pty } from "./pty.ts";
import { DEFAULT_GRACE_MS, type Session } from "./session.ts";
import { toReadable } from "./streams.ts";
import {
  checkChoice,
  checkDuration,
  checkObject,
  wrongType,
} from "./validate.ts";

export let createProcess: (session: Session, pty: Pty) => PtyProcess;

/**
 * A child that runs in a terminal, from `spawn()` or `Pty.spawn()`.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 *
 * await using child = await spawn("sleep", ["60"]);
 * child.kill("SIGINT");
 * console.log(await child.status); // { success: false, code: 130, signal: "SIGINT" }
 * ```
 */
export class PtyProcess implements AsyncDisposable {
  /** The child's process id, which is also its group and its session. */
  readonly pid: number;
  /** The terminal that the child runs in. */
  readonly pty: Pty;
  /** Resolves when the child exits, whether or not its output has ended. */
  readonly status: Promise<ExitStatus>;
  readonly #session: Session;
  #stderr: ReadableStream<Uint8Array> | undefined;

  static {
    createProcess = (session, pty) => new PtyProcess(session, pty);
  }

  private constructor(session: Session, pty: Pty) {
    this.#session = session;
    this.pid = session.pid;
    this.pty = pty;
    this.status = session.status;
  }

  /**
   * Standard error if it is `"piped"`, else `null`. Left unread, it blocks the
   * child once the pipe is full. Cancelling it closes the pipe.
   */
  get stderr(): ReadableStream<Uint8Array> | null {
    const channel = this.#session.stderr;
    if (!channel) return null;
    return this.#stderr ??= toReadable(channel, () => channel.close());
  }

  /**
   * Sends a signal to the child, to its process group, or to the job in the
   * terminal's foreground. Does nothing once the child has been reaped.
   */
  kill(
    signal: Signal | number = "SIGTERM",
    options: { target?: "process" | "group" | "foreground" } = {},
  ): void {
    if (typeof signal !== "string" && typeof signal !== "number") {
      throw wrongType("signal", "a name or a number", signal);
    }
    const { target = "process" } = checkObject("options", options);
    this.#session.kill(
      signalNumber(signal),
      checkChoice("target", target, ["process", "group", "foreground"]),
    );
  }

  /** Undoes `unref()`. */
  ref(): void {
    this.#session.keepsAlive = true;
  }

  /** Lets the host end despite this child and its pending reads and writes. */
  unref(): void {
    this.#session.keepsAlive = false;
  }

  /**
   * Sends SIGHUP to the child's group and the foreground job, and SIGKILL after
   * `grace` ms (1000 by default). Then it reaps the child and, if the terminal
   * came from `spawn()`, closes that. May be called any number of times.
   */
  async close(options: { grace?: number } = {}): Promise<ExitStatus> {
    const { grace = DEFAULT_GRACE_MS } = checkObject("options", options);
    return await this.#session.close(checkDuration("grace", grace));
  }

  /** Calls `close()`, for `await using`. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }
}
