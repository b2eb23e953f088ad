import { InputProbe } from "../drive/input_probe.ts";
import { until } from "../drive/until.ts";
import { now } from "../../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";
import { sleep } from "../io/sleep.ts";
import { waiter } from "../io/waiter.ts";
import { type PtyProcess, sessionOf } from "../pty/pty.ts";
import { DEFAULT_GRACE_MS } from "../pty/child_session.ts";
import { type Call, OutputWatch } from "./call.ts";
import { Command, type Context } from "./command.ts";
import { ABANDON_SIGNAL, type Dialect } from "./dialect.ts";
import { type Jobs, tryKill } from "./jobs.ts";
import { Protocol } from "./protocol.ts";
import { DEFAULT_MAX_OUTPUT, Transcript } from "./transcript.ts";
import type { ShellResult } from "./types.ts";

const LATE_MS = 100;

/** A shell's process: it runs one command at a time, and makes the results. */
export class Runner {
  readonly process: PtyProcess;
  readonly transcript: Transcript;
  /** The command under way, or else the last. The first is the set-up. */
  command: Command;
  cwd = "";
  readonly #context: Context;
  readonly #protocol: Protocol;
  /** All the jobs that the shell has ever started. */
  readonly #jobs: Jobs;
  /** Each call that is waiting, and the function that wakes it. */
  readonly #calls = new Map<Call, () => void>();
  readonly #exited = new AbortController();
  readonly #ended = Promise.withResolvers<void>();
  /** Whether the set-up has defined the shell's traps. */
  #hasStarted = false;
  #closing: Promise<void> | undefined;
  /** Set once the shell has ended, and all its output has been read. */
  #exit: { code: number | null } | undefined;

  constructor(process: PtyProcess, control: Channel, dialect: Dialect) {
    const { pty, status } = this.process = process;
    const transcript = this.transcript = new Transcript(pty);
    transcript.onOutput = () => {
      for (const [call, wake] of this.#calls) {
        if (OutputWatch.isNeededBy(call)) wake();
      }
    };
    this.#context = {
      process,
      transcript,
      exited: this.#exited.signal,
      protocol: () => this.#protocol,
      onFinish: (cwd) => {
        this.cwd = cwd ?? this.cwd;
        this.#wake();
      },
    };
    this.command = new Command(this.#context);
    this.#jobs = this.command.jobs;
    this.#protocol = new Protocol(control, dialect, pty.path, this.command);
    status.then(({ code }) => this.#onExit(code), () => this.#onExit(null));
  }

  get isBusy(): boolean {
    return !this.#exit && this.command.code === undefined;
  }

  get state(): "idle" | "running" | "closed" {
    if (this.#closing) return "closed";
    if (!this.command.isReported) return "running";
    return this.#exited.signal.aborted || this.process.pty.closed
      ? "closed"
      : "idle";
  }

  start(code: string | Uint8Array): void {
    if (this.#exit || this.#closing) return;
    this.#hasStarted = true;
    this.command = new Command(this.#context);
    // The shell would open the terminal's path, which may be another's by now.
    if (this.process.pty.closed) this.close().catch(() => {});
    else this.#protocol.run(code, this.command);
  }

  /** Gives the code that puts a new shell into this one's state, if it lives. */
  dump(): Promise<Uint8Array | void> {
    return Promise.race([
      new Promise<Uint8Array>((resolve) => this.#protocol.dump(resolve)),
      this.#ended.promise,
    ]);
  }

  /** Waits as `call` says, and takes the output since the last result. */
  async result(call: Call, stopsAtInput = !call.until): Promise<ShellResult> {
    const { command, transcript } = this;
    const { pump } = transcript;
    // A shell that ignores SIGHUP outlives its terminal, but can do nothing more.
    if (this.state === "closed" && !this.#exited.signal.aborted) {
      this.close().catch(() => {});
    }
    // Most commands are over before the first sample would be due.
    let isFirstCheck = !command.probe;
    const probe = command.probe ??= new InputProbe(this.process.pty);
    probe.forgetLastSample();
    const watch = OutputWatch.isNeededBy(call)
      ? new OutputWatch(call, transcript)
      : undefined;
    const resultAs = (
      state: ShellResult["state"],
      code: number | null = null,
    ): ShellResult => {
      const matched = watch?.finish() ? { matched: true as const } : {};
      if (state === "done" || state === "closed") command.isReported = true;
      const text = transcript.take(call.maxOutput);
      return { state, ...text, code, cwd: this.cwd, ...matched };
    };
    transcript.text.limit = Math.max(
      DEFAULT_MAX_OUTPUT,
      ...[call, ...this.#calls.keys()].map(({ maxOutput }) => maxOutput),
    );
    return await until({
      timeout: call.timeout,
      signal: call.signal,
      check: (checkAgainIn) => {
        const { code, refusal } = command;
        command.refusal = undefined;
        if (refusal) throw refusal;
        // The shell's own end must not hide a command's code.
        const isUnseen = code !== undefined && !command.isReported;
        if (isUnseen && !this.#closing) return resultAs("done", code);
        if (this.#exit) return resultAs("closed", this.#exit.code);
        if (this.state === "closed") return undefined;
        if (code !== undefined) return resultAs("done", code);
        if (watch?.advance()) return resultAs("running");
        if (!stopsAtInput) return undefined;
        const { isTyping } = command;
        if (isTyping) probe.noteActivity();
        const mayAsk = !isFirstCheck && !isTyping;
        isFirstCheck = false;
        if (mayAsk && pump.responder?.waitsForUser(probe, transcript)) {
          return resultAs("input");
        }
        checkAgainIn(probe.interval);
      },
      atTimeout: () => resultAs("running"),
      listen: ({ onChange }) => {
        this.#calls.set(call, onChange);
        return () => this.#calls.delete(call);
      },
    }).finally(() => watch?.stop());
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    const { process } = this;
    const stopped = this.#exit ? undefined : this.#jobs.hangUpStopped();
    if (stopped) await stopped;
    // Only at its prompt does bash always pass a hang-up on to its jobs.
    if (this.#isInCommand()) await this.#dropCommand();
    // A job that starts just as the shell is hung up misses the first SIGHUP.
    const cancel = waiter().after(
      LATE_MS,
      () => tryKill(process, "SIGHUP", "foreground"),
    );
    await process.close().finally(cancel);
    await this.#ended.promise;
    // Cancelling that timer has woken the waiter's thread again.
    await waiter().whenIdle();
  }

  #isInCommand(): boolean {
    const protocol = this.#protocol;
    return protocol.isRunning && !protocol.isReplaced && this.#hasStarted &&
      !this.process.pty.closed;
  }

  /** Hangs up the foreground job, kills it if it stays, and drops the rest. */
  async #dropCommand(): Promise<void> {
    const { process } = this;
    const steps = [["SIGHUP", DEFAULT_GRACE_MS], ["SIGKILL", LATE_MS]] as const;
    tryKill(process, ABANDON_SIGNAL);
    for (const [signal, ms] of steps) {
      const signalled = new Set<number>();
      for (const end = now() + ms; now() < end; await sleep(2)) {
        if (!this.#isInCommand()) return;
        const { foreground } = this.#jobs;
        if (signalled.has(foreground)) continue;
        signalled.add(foreground);
        // Only SIGINT gets the shell out of `read`.
        if (foreground === process.pid) tryKill(process, "SIGINT");
        this.#jobs.signal(signal, undefined);
        this.#protocol.remind();
      }
    }
  }

  #onExit(code: number | null): void {
    this.#exited.abort();
    this.command.dropInput();
    this.transcript.finish(() => {
      this.command.endInput();
      this.#exit = { code };
      // A job may still hold the terminal. `close()` keeps it open to find that
      // job.
      if (!sessionOf(this.process).isClosing) this.process.pty.close();
      this.#ended.resolve();
      this.#wake();
    });
  }

  #wake(): void {
    for (const wake of this.#calls.values()) wake();
  }
}
