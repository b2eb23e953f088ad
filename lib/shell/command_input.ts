import { isNewline, Typist } from "../drive/typist.ts";
import type { Typing } from "../drive/wait.ts";
import { type Attributes, toUtf8 } from "../../ffi/mod.ts";
import { signalKeys } from "../pty/input_line.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";

/** What typing needs from the command that it is for. */
export interface Recipient {
  readonly started: Promise<void>;
  /** Resolves once a key's signal would reach the command. */
  whenLaunched(): Promise<void>;
  onSignalKey(): void;
  /** A line cannot be typed whole. */
  onRefused(error: Error): void;
}

/**
 * Types what is sent to one command, in order, once the command has started.
 */
export class CommandInput {
  readonly #pty: Pty;
  readonly #recipient: Recipient;
  #stop: AbortController | undefined;
  /** Settles when all that was sent so far has been typed. */
  #typed: Promise<void> | undefined;
  /**
   * Whether unread text may fill the terminal. It starts true, since answers to
   * queries and direct writes count too. It is false after a signal key,
   * because discarding the input then could drop that key before it acts.
   */
  #mayHaveText = true;
  /** Whether the last byte was Ctrl-V, which makes the next byte literal. */
  #isQuoting = false;

  constructor(pty: Pty, recipient: Recipient) {
    this.#pty = pty;
    this.#recipient = recipient;
  }

  get isTyping(): boolean {
    return this.#typed !== undefined;
  }

  /** A newline at the end of `text` is the Enter key. */
  send(text: string): void {
    const bytes = toUtf8(text.replace(/\r\n$/, "\n"));
    const type = isNewline(bytes.at(-1)) ? "typeLine" : "type";
    this.#add(bytes, (typist, signal) => typist[type](bytes, signal));
  }

  /** Takes the sequence that each key sends. */
  press(keys: readonly string[]): void {
    const bytes = toUtf8(keys.join(""));
    this.#add(bytes, (typist, signal) => typist.press(keys, signal));
  }

  /** Drops what is still to be typed. */
  drop(): void {
    this.#stop?.abort();
    this.#stop = undefined;
  }

  #add(bytes: Uint8Array, typing: Typing): void {
    const pty = this.#pty;
    if (pty.closed) return;
    const modes = pty.getAttributes();
    const keys = signalKeys(modes);
    // A signal key drops unread text anyway, and might wait behind it for ever.
    const isSignal = this.#follow(bytes, modes);
    const dropsText = isSignal && this.#mayHaveText;
    if (dropsText) this.drop();
    if (bytes.length > 0) {
      this.#mayHaveText = !isSignal || bytes.some((one) => !keys.includes(one));
    }
    const { signal } = this.#stop ??= new AbortController();
    const typed = this.#typed = (this.#typed ?? this.#recipient.started)
      .then(async () => {
        const hasKey = bytes.some((byte) => keys.includes(byte));
        if (hasKey) await this.#recipient.whenLaunched();
        if (dropsText && !signal.aborted) {
          terminalOf(pty).discardInput();
        }
        await typing(Typist.of(pty), signal);
        if (hasKey) this.#recipient.onSignalKey();
      })
      .catch((error) => {
        // A command may well end without reading all of it.
        if (error instanceof RangeError) this.#recipient.onRefused(error);
      })
      .then(() => {
        if (this.#typed === typed) this.#typed = undefined;
      });
  }

  /**
   * Tracks Ctrl-V, and returns whether `bytes` starts with a key that sends a
   * signal and discards unread input.
   */
  #follow(bytes: Uint8Array, modes: Attributes): boolean {
    const wasQuoting = this.#isQuoting;
    // Of a run of quoting keys, every second one is itself quoted.
    const start =
      bytes.findLastIndex((byte) => byte !== modes.literalNextChar) + 1;
    const run = bytes.length - start + (start === 0 && wasQuoting ? 1 : 0);
    this.#isQuoting = run % 2 === 1;
    return signalKeys(modes).includes(bytes[0]) &&
      !wasQuoting && !modes.noFlush;
  }
}
