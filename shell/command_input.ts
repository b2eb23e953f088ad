import { InputWriter } from "../drive/input_writer.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import type { Control } from "./control.ts";
import { interruptKey } from "./interrupt.ts";

/**
 * Types what is sent to one command, in order, once the command has started.
 */
export class CommandInput {
  readonly #pty: Pty;
  readonly #control: Control;
  readonly #started: Promise<void>;
  #typing: { stop: AbortController; writer: InputWriter } | undefined;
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

  constructor(pty: Pty, control: Control, started: Promise<void>) {
    this.#pty = pty;
    this.#control = control;
    this.#started = started;
  }

  get isTyping(): boolean {
    return this.#typed !== undefined;
  }

  send(bytes: Uint8Array): void {
    const pty = this.#pty;
    // A signal key drops unread text anyway, and might wait behind it for ever.
    const isSignal = this.#follow(bytes);
    const dropsText = isSignal && this.#mayHaveText;
    if (dropsText) this.drop();
    if (bytes.length > 0) this.#mayHaveText = !isSignal;
    if (!this.#typing) {
      const stop = new AbortController();
      this.#typing = { stop, writer: new InputWriter(pty, stop.signal) };
    }
    const { stop, writer } = this.#typing;
    const typed = this.#typed = (this.#typed ?? this.#started)
      .then(() => {
        if (bytes.includes(interruptKey(pty))) this.#control.expectSignal();
        if (dropsText && !stop.signal.aborted) {
          terminalOf(pty)!.device.discardInput();
        }
        return writer.type(bytes);
      })
      // A command may well end without reading all of it.
      .catch(() => {})
      .then(() => {
        if (this.#typed === typed) this.#typed = undefined;
      });
  }

  /** Drops what is still to be typed. */
  drop(): void {
    this.#typing?.stop.abort();
    this.#typing = undefined;
  }

  /**
   * Tracks Ctrl-V, and returns whether `bytes` is a single key that sends a
   * signal and discards unread input.
   */
  #follow(bytes: Uint8Array): boolean {
    if (this.#pty.closed) return false;
    const modes = this.#pty.getAttributes();
    const wasQuoting = this.#isQuoting;
    // Of a run of quoting keys, every second one is itself quoted.
    const start =
      bytes.findLastIndex((byte) => byte !== modes.literalNextChar) + 1;
    const run = bytes.length - start + (start === 0 && wasQuoting ? 1 : 0);
    this.#isQuoting = run % 2 === 1;
    const keys = [modes.interruptChar, modes.quitChar, modes.suspendChar];
    return bytes.length === 1 && keys.includes(bytes[0]) && !wasQuoting &&
      modes.signals && !modes.noFlush;
  }
}
