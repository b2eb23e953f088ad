/** Types a program's whole input, within the limits of line mode. */
import { type Attributes, now, os } from "../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { InputProbe } from "./input_probe.ts";
import type { Pty } from "./pty.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
/** How much is searched for long lines in one go. */
const STRIDE = 64 * 1024;
/** After so many cuts were taken in line mode, the rest go without a wait. */
const TRUSTED_AFTER = 16;
/** A program that takes input but is never seen to wait gets more after this. */
export const PATIENCE_MS = 1000;

function isNewline(byte: number, { crToNewline }: Attributes): boolean {
  return byte === NEWLINE || (byte === CARRIAGE_RETURN && crToNewline);
}

/** Follows the kernel's unfinished line. Its length may be too high, never too low. */
class Line {
  length = 0;
  readonly #modes: Attributes;
  /** The bytes that may act, in place of being stored. */
  readonly #isKey = new Uint8Array(256);
  #isLiteral = false;

  constructor(modes: Attributes) {
    this.#modes = modes;
    const keys = Object.entries(modes)
      .filter(([name, key]) => name.endsWith("Char") && key !== null)
      .map(([, key]) => key);
    for (const key of [NEWLINE, CARRIAGE_RETURN, ...keys, ...os().moreKeys]) {
      this.#isKey[key] = 1;
    }
  }

  endsAt(byte: number): boolean {
    return isNewline(byte, this.#modes) || byte === this.#modes.eofChar;
  }

  /** Says whether `byte` is surely stored. */
  add(byte: number): boolean {
    const { killChar, interruptChar, eraseChar, literalNextChar } = this.#modes;
    const isLiteral = this.#isLiteral;
    this.#isLiteral = !isLiteral && byte === literalNextChar;
    if (isLiteral || !this.#isKey[byte]) {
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
  /** How many cuts in a row found the program in line mode. */
  #cutsTaken = 0;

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
    for (let start = 0, end = 1; end <= input.length; end++) {
      // After an editing key the line may be empty, and a cut would end the input.
      const isStored = line.add(input[end - 1]);
      const isCut = isStored && line.length >= longestLine &&
        end < input.length && !line.endsAt(input[end]);
      if (!isCut && end - start < STRIDE && end < input.length) continue;
      // A change of modes delivers the line so far, and a cut after that would
      // end the input. So one byte is kept back.
      await this.#write(input.subarray(start, start = isCut ? end - 1 : end));
      if (!isCut) continue;
      if (await this.#isReadAsLine()) {
        await this.typeEnd(input.subarray(start, start = end));
        line.length = 0;
      } else {
        // The program may return to line mode, where the kept byte starts a line.
        line.length = 1;
      }
    }
  }

  /** In line mode, delivers a last line that `lastByte` has left unfinished. */
  async finishLine(lastByte = NEWLINE): Promise<void> {
    const modes = this.pty.getAttributes();
    if (modes.canonical && !isNewline(lastByte, modes)) await this.typeEnd();
  }

  /**
   * Within a line, this only delivers the line so far. `before` goes in the same
   * write, so that no change of modes comes between the two.
   */
  async typeEnd(before: Iterable<number> = []): Promise<void> {
    const { echo, eofChar } = this.pty.getAttributes();
    const bytes = eofChar === null ? [...before] : [...before, eofChar];
    if (echo && eofChar !== null) this.echoedEnds++;
    if (bytes.length > 0) await this.#write(Uint8Array.from(bytes));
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
    if (this.#cutsTaken >= TRUSTED_AFTER && isCanonical()) return true;
    for (const start = now();; await this.pause()) {
      const state = this.probe.look()?.state ?? "unread";
      if (state === "unread") continue;
      if (state === "none" && isCanonical() && now() - start < PATIENCE_MS) {
        continue;
      }
      // A program that only polls would cost the whole patience at every cut.
      const weight = state === "none" ? TRUSTED_AFTER / 2 : 1;
      this.#cutsTaken = isCanonical() ? this.#cutsTaken + weight : 0;
      return isCanonical();
    }
  }
}
