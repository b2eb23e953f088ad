/** Types a program's whole input, within the limits of line mode. */
import { os } from "../ffi/mod.ts";
import type { Pty } from "./pty.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
/** How much is searched for long lines in one go. */
const STRIDE = 64 * 1024;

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
    const { crToNewline, eofChar } = attributes;
    const special = new Set<unknown>(
      Object.entries(attributes).filter(([name]) => name.endsWith("Char"))
        .map(([, byte]) => byte),
    );
    const endsLine = (byte = NEWLINE): boolean =>
      byte === NEWLINE || byte === eofChar ||
      (byte === CARRIAGE_RETURN && crToNewline);
    for (let start = 0, end = 1, column = 0; end <= input.length; end++) {
      const byte = input[end - 1];
      column = endsLine(byte) ? 0 : column + 1;
      // After an editing key the line may be empty, and this would end the input.
      const isCut = column >= longestLine && !special.has(byte) &&
        !endsLine(input[end]);
      if (!isCut && end - start < STRIDE && end < input.length) continue;
      await this.#pty.write(input.subarray(start, start = end));
      if (!isCut) continue;
      await this.#typeEnds(1);
      column = 0;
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
