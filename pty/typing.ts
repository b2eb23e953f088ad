/** Types a program's whole input, within the limits of line mode. */
import { type Attributes, now, os } from "../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { InputProbe } from "./input_probe.ts";
import type { Pty } from "./pty.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
const SPACE = 32;
/** Control characters that no system gives a meaning, unless a program does. */
// deno-fmt-ignore
const PLAIN_CONTROLS = [
  0, 1, 2, 5, 6, 7, 9, 11, 12, 14, 16, 24, 27, 29, 30, 31,
];
/** How much is searched for long lines in one go. */
const STRIDE = 64 * 1024;
/** A program that takes input but is never seen to wait gets more after this. */
export const PATIENCE_MS = 1000;

/** Follows the kernel's unfinished line. Its length may be too high, never too low. */
class Line {
  length = 0;
  readonly #modes: Attributes;
  #isLiteral = false;

  constructor(modes: Attributes) {
    this.#modes = modes;
  }

  endsAt(byte: number): boolean {
    const { crToNewline, eofChar } = this.#modes;
    return byte === NEWLINE || byte === eofChar ||
      (byte === CARRIAGE_RETURN && crToNewline);
  }

  /** Says whether `byte` is surely stored. */
  add(byte: number): boolean {
    const { killChar, interruptChar, eraseChar, literalNextChar } = this.#modes;
    const isLiteral = this.#isLiteral;
    this.#isLiteral = !isLiteral && byte === literalNextChar;
    const isKey = byte === eraseChar ||
      (byte < SPACE && !PLAIN_CONTROLS.includes(byte));
    if (isLiteral || !isKey) {
      this.length++;
      return true;
    }
    if (this.endsAt(byte) || byte === killChar || byte === interruptChar) {
      this.length = 0;
    } else if (byte === eraseChar) this.length = Math.max(this.length - 1, 0);
    else if (!this.#isLiteral) this.length++;
    return false;
  }
}

export class Typist {
  /** How many ends of input were typed with echo on. */
  echoedEnds = 0;
  readonly probe: InputProbe;
  readonly pty: Pty;
  readonly #signal: AbortSignal;
  /** Whether the program took the last long line in line mode. */
  #readsLines = false;

  /** Someone must read the terminal meanwhile. `signal` stops the typing. */
  constructor(pty: Pty, signal: AbortSignal) {
    this.probe = new InputProbe(pty);
    this.pty = pty;
    this.#signal = signal;
  }

  /** Line mode would drop the rest of a long line, so that goes in pieces. */
  async type(input: Uint8Array): Promise<void> {
    const { longestLine } = os();
    const line = new Line(this.pty.getAttributes());
    /** A line editor has the start of this line, and takes any length. */
    let isEdited = false;
    for (let start = 0, end = 1; end <= input.length; end++) {
      // After an editing key the line may be empty, and a cut would end the input.
      const isStored = line.add(input[end - 1]);
      isEdited &&= line.length > 0;
      const isCut = isStored && line.length >= longestLine && !isEdited &&
        end < input.length && !line.endsAt(input[end]);
      if (!isCut && end - start < STRIDE && end < input.length) continue;
      await this.#write(input.subarray(start, start = end));
      if (!isCut) continue;
      if (await this.#isReadAsLine()) {
        await this.typeEnds(1);
        line.length = 0;
      } else isEdited = true;
    }
  }

  /** In line mode, types end of input after input that ended with `lastByte`. */
  async end(lastByte = NEWLINE): Promise<void> {
    const { canonical, crToNewline } = this.pty.getAttributes();
    const atLineStart = lastByte === NEWLINE ||
      (lastByte === CARRIAGE_RETURN && crToNewline);
    if (canonical) await this.typeEnds(atLineStart ? 1 : 2);
  }

  /** Within a line, one of these only delivers the line so far. */
  async typeEnds(count: number): Promise<void> {
    const { echo, eofChar } = this.pty.getAttributes();
    if (eofChar === null) return;
    if (echo) this.echoedEnds += count;
    await this.#write(new Uint8Array(count).fill(eofChar));
  }

  /** Waits until it is time for another look at the program. */
  pause(): Promise<void> {
    return sleep(this.probe.interval, this.#signal);
  }

  async #write(bytes: Uint8Array): Promise<void> {
    await this.pty.write(bytes, { signal: this.#signal });
    this.probe.noteActivity();
  }

  /**
   * A cut is a stray byte to a program that leaves line mode before it reads. So
   * this waits until the program has taken all that it can.
   */
  async #isReadAsLine(): Promise<boolean> {
    const isCanonical = (): boolean => this.pty.getAttributes().canonical;
    if (this.#readsLines && isCanonical()) return true;
    for (const start = now();; await this.pause()) {
      const state = this.probe.look()?.state ?? "unread";
      if (state === "unread") continue;
      if (state === "none" && isCanonical() && now() - start < PATIENCE_MS) {
        continue;
      }
      return this.#readsLines = isCanonical();
    }
  }
}
