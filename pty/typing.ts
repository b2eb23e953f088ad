/** Types a program's whole input, within the limits of line mode. */
import { type Attributes, os } from "../ffi/mod.ts";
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
  readonly #pty: Pty;

  constructor(pty: Pty) {
    this.#pty = pty;
  }

  /** The kernel would drop the rest of a long line, so that goes in pieces. */
  async type(input: Uint8Array): Promise<void> {
    const attributes = this.#pty.getAttributes();
    if (!attributes.canonical) return await this.#pty.write(input);
    const { longestLine } = os();
    const line = new Line(attributes);
    for (let start = 0, end = 1; end <= input.length; end++) {
      // After an editing key the line may be empty, and a cut would end the input.
      const isCut = line.add(input[end - 1]) && line.length >= longestLine &&
        end < input.length && !line.endsAt(input[end]);
      if (!isCut && end - start < STRIDE && end < input.length) continue;
      await this.#pty.write(input.subarray(start, start = end));
      if (!isCut) continue;
      await this.#typeEnds(1);
      line.length = 0;
    }
  }

  /** In line mode, types end of input after input that ended with `lastByte`. */
  async end(lastByte = NEWLINE): Promise<void> {
    const atLineStart = lastByte === NEWLINE ||
      (lastByte === CARRIAGE_RETURN && this.#pty.getAttributes().crToNewline);
    await this.#typeEnds(atLineStart ? 1 : 2);
  }

  /** Within a line, one of these only delivers the line so far. */
  async #typeEnds(count: number): Promise<void> {
    const { canonical, echo, eofChar } = this.#pty.getAttributes();
    if (!canonical || eofChar === null) return;
    if (echo) this.echoedEnds += count;
    await this.#pty.write(new Uint8Array(count).fill(eofChar));
  }
}
