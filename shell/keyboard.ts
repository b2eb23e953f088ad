import { terminalOf, Typist } from "../internal.ts";
import type { Pty } from "../mod.ts";
import type { Control } from "./control.ts";
import { interruptKey } from "./interrupt.ts";

/** Types what is sent to one command, in order, once that has started. */
export class Keyboard {
  readonly #pty: Pty;
  readonly #control: Control;
  readonly #started: Promise<void>;
  #typing: { stop: AbortController; typist: Typist } | undefined;
  /** Settles when all that was sent so far has been typed. */
  #typed: Promise<void> | undefined;
  #last: { isInterrupt: boolean; byte: number | undefined } | undefined;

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
    // The key drops unread input anyway, and might wait behind it for ever.
    const isInterrupt = this.#isInterrupt(bytes);
    if (isInterrupt && !this.#last?.isInterrupt) this.drop();
    this.#last = { isInterrupt, byte: bytes.at(-1) };
    if (!this.#typing) {
      const stop = new AbortController();
      this.#typing = { stop, typist: new Typist(pty, stop.signal) };
    }
    const { stop, typist } = this.#typing;
    const typed = this.#typed = (this.#typed ?? this.#started)
      .then(() => {
        if (bytes.includes(interruptKey(pty))) this.#control.expectSignal();
        if (isInterrupt && !stop.signal.aborted) {
          terminalOf(pty)!.device.discardInput();
        }
        return typist.type(bytes);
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

  #isInterrupt(bytes: Uint8Array): boolean {
    if (bytes.length !== 1 || this.#pty.closed) return false;
    const modes = this.#pty.getAttributes();
    return modes.signals && !modes.noFlush &&
      bytes[0] === modes.interruptChar &&
      this.#last?.byte !== modes.literalNextChar;
  }
}
