import type { InputProbe } from "../drive/input_probe.ts";
import { now, type Termios } from "../../ffi/mod.ts";
import { type PtyProcess, terminalOf } from "../pty/pty.ts";
import { CommandInput } from "./command_input.ts";
import { Interruption } from "./interrupt.ts";
import { Jobs } from "./jobs.ts";
import type { CommandEvents, Protocol } from "./protocol.ts";
import type { Transcript } from "./transcript.ts";

/** A higher exit code stands for a signal. */
const MAX_OWN_CODE = 128;

/** The shell that a command runs in. */
export interface Context {
  readonly process: PtyProcess;
  readonly transcript: Transcript;
  /** Aborts when the shell's process has ended. */
  readonly exited: AbortSignal;
  protocol(): Protocol;
  /** A command has finished, and all its output has been read. */
  onFinish(cwd: string | undefined): void;
}

/** One command, from `exec` until its last output has been read. */
export class Command implements CommandEvents {
  /** Set once the command has finished. */
  code: number | undefined;
  /** Whether a call has returned the command's end. */
  isReported = false;
  /** Why some input was not typed, until a call has reported that. */
  refusal: Error | undefined;
  /** It outlasts a call, so that silence is counted across short waits. */
  probe: InputProbe | undefined;
  /** Are called when nothing more may be typed, as the command is over. */
  readonly onFinish: Set<() => void> = new Set();
  readonly jobs: Jobs;
  readonly #context: Context;
  readonly #started = Promise.withResolvers<void>();
  /** The terminal's modes before the command. */
  readonly #modes: Termios | undefined;
  #startTime = 0;
  #input: CommandInput | undefined;
  #interruption: { signals: Interruption; over: Promise<void> } | undefined;

  constructor(context: Context) {
    this.#context = context;
    this.jobs = new Jobs(context.process);
    const { pty } = context.process;
    if (!pty.closed) this.#modes = terminalOf(pty).tty.modes;
  }

  get isTyping(): boolean {
    return this.#input?.isTyping ?? false;
  }

  get input(): CommandInput {
    const { process, protocol } = this.#context;
    return this.#input ??= new CommandInput(process.pty, {
      started: this.#started.promise,
      whenLaunched: () => this.jobs.whenLaunched(this.#startTime),
      onSignalKey: () => protocol().remind(),
      onRefused: (error) => this.refusal = error,
    });
  }

  /** Returns a function to call when `caller` waits no longer. */
  interrupt(caller: { readonly timeout: number }): () => void {
    const { process, protocol, exited } = this.#context;
    this.#input?.drop();
    if (!this.#interruption) {
      const signals = new Interruption(process, protocol(), this.jobs);
      const over = this.#started.promise.then(() => signals.run(exited))
        // It fails only if the shell or its terminal has ended.
        .catch(() => {})
        .then(() => this.#interruption = undefined);
      this.#interruption = { signals, over };
    }
    const { callers } = this.#interruption.signals;
    callers.add(caller);
    return () => callers.delete(caller);
  }

  onStart(): void {
    this.#startTime = now();
    this.#started.resolve();
  }

  async onDone(code: number, cwd: string | undefined): Promise<void> {
    // A signal can drop a command before it has reported its start.
    this.#started.resolve();
    this.dropInput();
    const wasCut = this.#interruption !== undefined || code > MAX_OWN_CODE;
    if (this.#interruption) {
      code = this.#interruption.signals.codeFor(code);
      await this.#interruption.over;
    }
    if (wasCut) this.#restoreModes();
    this.#context.transcript.finish(() => {
      this.endInput();
      this.code = code;
      this.#context.onFinish(cwd);
    });
  }

  endInput(): void {
    for (const callback of this.onFinish) callback();
    this.dropInput();
  }

  /** Drops what is still to be typed, and what is typed but unread. */
  dropInput(): void {
    this.#input?.drop();
    // The kernel echoes nothing of the discarded input after this.
    terminalOf(this.#context.process.pty).discardInput();
  }

  /** A program that a signal has ended or stopped could not, and zsh does not. */
  #restoreModes(): void {
    try {
      terminalOf(this.#context.process.pty).tty.setModes(this.#modes!);
    } catch {
      // The terminal has been closed.
    }
  }
}
