import { InputProbe } from "../drive/input_probe.ts";
import { until } from "../drive/until.ts";
import { DEFAULT_TIMEOUT_MS } from "../drive/wait.ts";
import type { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";
import { isClosing, type PtyProcess, terminalOf } from "../pty/pty.ts";
import { spawnNow } from "../pty/spawn.ts";
import {
  checkCString,
  checkDuration,
  checkLimit,
  checkObject,
  checkString,
  signalOf,
  toBytes,
} from "../pty/validate.ts";
import { CommandInput } from "./command_input.ts";
import { Control, type Reports } from "./control.ts";
import { escalate, hangUpJob } from "./interrupt.ts";
import { BASH_ARGUMENTS } from "./script.ts";
import { DEFAULT_MAX_OUTPUT, Transcript } from "./transcript.ts";
import type { ShellOptions, ShellResult, ShellWaitOptions } from "./types.ts";

const VARIABLES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(
    ["", "GIT_", "GH_", "MAN", "SYSTEMD_", "AWS_", "PSQL_", "BAT_"]
      .map((program) => [`${program}PAGER`, "cat"]),
  ),
  // bash would cut the person's own history down to its default size.
  HISTFILE: "",
};

interface Command {
  readonly started: PromiseWithResolvers<void>;
  input?: CommandInput;
  /** The escalation, and how many calls want it to go on. */
  interrupting?: { readonly stop: AbortController; callers: number };
  /**
   * The probe outlasts a call, so that silence is counted across short waits.
   */
  probe?: InputProbe;
  /** Set once the command has finished, and all its output has been read. */
  code?: number;
}

/** A call's options, checked and with their defaults. */
type Limits = ShellWaitOptions & { timeout: number; maxOutput: number };

let createShell: (process: PtyProcess, control: Channel) => Promise<Shell>;

/**
 * Starts `bash`, 3.2 or later, with no start-up files, no history and no
 * pagers. Deno needs `--allow-ffi` and `--allow-run=bash`.
 *
 * @throws {PtyError} If bash cannot be started, as for `spawn()`.
 * @throws {Error} If bash ends or does not answer while it is set up.
 */
export async function openShell(options: ShellOptions = {}): Promise<Shell> {
  const { env = {} } = checkObject("options", options);
  const { child, started, control } = spawnNow("bash", BASH_ARGUMENTS, {
    ...options,
    env: {
      ...VARIABLES,
      ...checkObject("env", env),
      PROMPT_COMMAND: undefined,
    },
    stderr: undefined,
    argv0: undefined,
  }, { hasControlSocket: true, keepsUnreadOutput: true });
  try {
    await started;
    return await createShell(child, control!);
  } catch (error) {
    await child.close();
    options.signal?.throwIfAborted();
    throw error;
  }
}

/** A bash from `openShell()`. Its directory, variables and functions last. */
export class Shell implements AsyncDisposable {
  /** The bash itself. Its output is the shell's to read. */
  readonly process: PtyProcess;
  readonly #control: Control;
  readonly #transcript: Transcript;
  /** Each call that is waiting, and the function that wakes it. */
  readonly #calls = new Map<Limits, () => void>();
  readonly #ended = Promise.withResolvers<void>();
  #command: Command = { started: Promise.withResolvers() };
  #cwd = "";
  /** Set once the shell has ended, and all its output has been read. */
  #exit: { code: number | null } | undefined;

  static {
    createShell = async (process, control) => {
      const shell = new Shell(process, control);
      const { state, code, output } = await shell.#result(toLimits({}), false);
      if (state === "done") return shell;
      const fate = state === "closed" ? `ended with ${code}` : "did not answer";
      const said = JSON.stringify(output.slice(-400));
      throw new Error(`Cannot open a shell: bash ${fate}; it wrote ${said}`);
    };
  }

  private constructor(process: PtyProcess, control: Channel) {
    const { pty, status } = process;
    this.process = process;
    this.#transcript = new Transcript(pty);
    this.#control = new Control(
      control,
      pty.path,
      this.#reportsFor(this.#command),
    );
    status.then(({ code }) => this.#onExit(code), () => this.#onExit(null));
  }

  /**
   * Runs `command`, which may have any length and any number of lines. Once
   * the shell has ended, gives `closed`.
   *
   * @throws {Error} If another command is under way.
   * @throws {TypeError} If `command` is no string, or holds a NUL.
   */
  async exec(
    command: string,
    options: ShellWaitOptions = {},
  ): Promise<ShellResult> {
    checkCString("command", command);
    const limits = toLimits(options);
    if (this.#isBusy) {
      throw new Error(
        "Cannot run a command: another is under way; use wait, send or interrupt",
      );
    }
    if (!this.#exit) {
      const lastCode = this.#command.code!;
      this.#command = { started: Promise.withResolvers() };
      const reports = this.#reportsFor(this.#command);
      // bash would open the terminal's path, which may be another's by now.
      if (this.process.pty.closed) this.close().catch(() => {});
      else this.#control.run(command, lastCode, reports);
    }
    return await this.#result(limits, true);
  }

  /**
   * Types `text` into the command under way; end a line with `"\n"`. What
   * the command leaves unread is dropped at its end.
   *
   * @throws {Error} If no command is under way.
   */
  async send(
    text: string,
    options: ShellWaitOptions = {},
  ): Promise<ShellResult> {
    const bytes = toBytes("text", checkString("text", text));
    const limits = toLimits(options);
    if (!this.#isBusy) {
      throw new Error(
        "Cannot send text: no command is under way; wait gives the last one's result",
      );
    }
    const command = this.#command;
    const { pty } = this.process;
    command.input ??= new CommandInput(
      pty,
      this.#control,
      command.started.promise,
    );
    command.input.send(bytes);
    return await this.#result(limits, true);
  }

  /**
   * Waits again for the command under way. If there is none, gives the last
   * one's code.
   */
  async wait(options: ShellWaitOptions = {}): Promise<ShellResult> {
    return await this.#result(toLimits(options), true);
  }

  /**
   * Ends the command under way, and not the shell: with Ctrl-C, after a second
   * with SIGTERM, and after another with SIGKILL. A short `timeout` hastens
   * them. For Ctrl-C alone, send `"\x03"`.
   */
  async interrupt(options: ShellWaitOptions = {}): Promise<ShellResult> {
    const limits = toLimits(options);
    const command = this.#command;
    if (!this.#isBusy) return await this.#result(limits, false);
    command.input?.drop();
    if (!command.interrupting?.callers) {
      const stop = new AbortController();
      command.interrupting = { stop, callers: 0 };
      // The line may have been dropped before its start was reported.
      this.#control.askAgain();
      command.started.promise
        .then(() =>
          escalate(this.process, this.#control, limits.timeout, stop.signal)
        )
        .catch(() => {});
    }
    const { interrupting } = command;
    interrupting.callers++;
    try {
      return await this.#result(limits, false);
    } finally {
      if (--interrupting.callers === 0) interrupting.stop.abort();
    }
  }

  /** Hangs up the shell and its jobs. May be called any number of times. */
  async close(): Promise<void> {
    // bash 3 hangs up its other jobs only once the one in the foreground has
    // ended, which may have started just too late for the first SIGHUP.
    const cancel = this.#control.isBash3
      ? waiter().after(100, () => hangUpJob(this.process))
      : undefined;
    await this.process.close().finally(cancel);
    await this.#ended.promise;
  }

  /** Calls `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #isBusy(): boolean {
    return !this.#exit && this.#command.code === undefined;
  }

  #reportsFor(command: Command): Reports {
    return {
      onStart: command.started.resolve,
      onFinish: (code, cwd) => {
        this.#stopInputAndSignals();
        this.#transcript.finish(() => {
          this.#stopInputAndSignals();
          command.code = code;
          this.#cwd = cwd ?? this.#cwd;
          this.#wake();
        });
      },
    };
  }

  #onExit(code: number | null): void {
    this.#stopInputAndSignals();
    this.#transcript.finish(() => {
      this.#stopInputAndSignals();
      this.#exit = { code };
      // A job may still hold the terminal. `close()` keeps it open to find that
      // job.
      if (!isClosing(this.process)) this.process.pty.close();
      this.#ended.resolve();
      this.#wake();
    });
  }

  #stopInputAndSignals(): void {
    this.#command.input?.drop();
    this.#command.interrupting?.stop.abort();
    // The kernel echoes nothing of the discarded input after this.
    terminalOf(this.process.pty)!.device.discardInput();
  }

  #wake(): void {
    for (const wake of this.#calls.values()) wake();
  }

  #result(limits: Limits, stopsAtInput: boolean): Promise<ShellResult> {
    const { timeout, maxOutput, signal } = limits;
    const command = this.#command;
    const transcript = this.#transcript;
    const { pump } = transcript;
    // Most commands are over before the first sample would be due.
    let isFirstCheck = !command.probe;
    const probe = command.probe ??= new InputProbe(this.process.pty);
    probe.forgetLastSample();
    const resultAs = (
      state: ShellResult["state"],
      code: number | null = null,
    ): ShellResult => ({
      state,
      ...transcript.take(maxOutput),
      code,
      cwd: this.#cwd,
    });
    transcript.text.limit = Math.max(
      DEFAULT_MAX_OUTPUT,
      ...[limits, ...this.#calls.keys()].map(({ maxOutput }) => maxOutput),
    );
    return until({
      timeout,
      signal,
      check: (checkAgainIn) => {
        if (this.#exit) return resultAs("closed", this.#exit.code);
        if (command.code !== undefined) return resultAs("done", command.code);
        if (!stopsAtInput) return undefined;
        const isTyping = command.input?.isTyping;
        probe.noteActivity(isTyping ? undefined : pump.lastActivity);
        const mayAsk = !isFirstCheck && !isTyping;
        isFirstCheck = false;
        if (mayAsk && pump.responder?.waitsForUser(probe, transcript)) {
          return resultAs("input");
        }
        checkAgainIn(probe.interval);
      },
      atTimeout: () => resultAs("running"),
      listen: ({ onChange }) => {
        this.#calls.set(limits, onChange);
        return () => this.#calls.delete(limits);
      },
    });
  }
}

function toLimits(options: ShellWaitOptions): Limits {
  const signal = signalOf(options);
  const { timeout = DEFAULT_TIMEOUT_MS, maxOutput = DEFAULT_MAX_OUTPUT } =
    options;
  checkDuration("timeout", timeout);
  checkLimit("maxOutput", maxOutput);
  signal?.throwIfAborted();
  return { timeout, maxOutput, signal };
}
