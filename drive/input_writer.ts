/** Types a program's whole input, within the limits of line mode. */
import { type Attributes, now, os } from "../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { InputProbe } from "./input_probe.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
/** How much is searched for long lines in one go. */
const STRIDE = 64 * 1024;
/** After so many cuts were taken in line mode, the rest go without a wait. */
const TRUSTED_AFTER = 16;
/** The same for a program that only polls: each cut costs the whole patience. */
const TRUSTED_UNSEEN_AFTER = 2;
/** A program that takes input but is never seen to wait gets more after this. */
export const PATIENCE_MS = 1000;

function isNewline(byte: number, { crToNewline }: Attributes): boolean {
  return byte === NEWLINE || (byte === CARRIAGE_RETURN && crToNewline);
}

/** Follows the kernel's unfinished line. Its length may be too high, never too low. */
class Line {
  length: number;
  readonly #modes: Attributes;
  /** The bytes that may act, in place of being stored. */
  readonly #isKey = new Uint8Array(256);
  #isLiteral: boolean;

  /** Goes on from `earlier`, which may have had other modes. */
  constructor(modes: Attributes, earlier?: Line) {
    this.length = earlier?.length ?? 0;
    this.#isLiteral = earlier !== undefined && earlier.#isLiteral;
    this.#modes = modes;
    const keys = Object.entries(modes)
      .filter(([name, key]) => name.endsWith("Char") && key !== null)
      .map(([, key]) => key);
    for (
      const key of [
        NEWLINE,
        CARRIAGE_RETURN,
        ...keys,
        ...os().extraControlChars,
      ]
    ) {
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

export class InputWriter {
  /** How many ends of input were typed with echo on. */
  echoedEnds = 0;
  readonly probe: InputProbe;
  readonly pty: Pty;
  readonly #signal: AbortSignal;
  /** How many cuts in a row found the program in line mode. */
  #cutsTaken = 0;
  /** How many of the last of those never saw it wait. */
  #cutsUnseen = 0;
  #line: Line | undefined;

  /** Someone must read the terminal meanwhile. `signal` stops the typing. */
  constructor(pty: Pty, signal: AbortSignal) {
    this.probe = new InputProbe(pty);
    this.pty = pty;
    this.#signal = signal;
  }

  /**
   * Line mode would drop the rest of a long line, so that goes in pieces. The
   * next call may go on with the line, unless this one `isLast`.
   */
  async type(input: Uint8Array, isLast = false): Promise<void> {
    const { maxLineLength } = os();
    const line = this.#line = new Line(this.pty.getAttributes(), this.#line);
    this.#cutsTaken = this.#cutsUnseen = 0;
    for (let start = 0, end = 1; end <= input.length; end++) {
      // After an editing key the line may be empty, and a cut would end the input.
      const isStored = line.add(input[end - 1]);
      const isCut = isStored && line.length >= maxLineLength &&
        (end < input.length ? !line.endsAt(input[end]) : !isLast);
      if (!isCut && end - start < STRIDE && end < input.length) continue;
      // A change of modes delivers the line so far, and a cut after that would
      // end the input. So one byte is kept back.
      await this.#write(input.subarray(start, start = isCut ? end - 1 : end));
      if (!isCut) continue;
      const kept = input.subarray(start, start = end);
      const isLine = await this.#isReadAsLine();
      await (isLine ? this.typeEnd(kept) : this.#write(kept));
      // The program may return to line mode, where the kept byte starts a line.
      line.length = isLine ? 0 : 1;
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
    const isTrusted = this.#cutsTaken >= TRUSTED_AFTER ||
      this.#cutsUnseen >= TRUSTED_UNSEEN_AFTER;
    if (isTrusted && isCanonical()) return true;
    for (const start = now();; await this.pause()) {
      if (!isCanonical()) {
        // A return to line mode would make one line of all that is on its way.
        if (terminalOf(this.pty)?.hasUnreadInput) continue;
        if (isCanonical()) continue;
        this.#cutsTaken = this.#cutsUnseen = 0;
        return false;
      }
      const state = this.probe.sample()?.state ?? "unread";
      if (state === "unread" || !isCanonical()) continue;
      if (state === "none" && now() - start < PATIENCE_MS) continue;
      this.#cutsTaken++;
      this.#cutsUnseen = state === "none" ? this.#cutsUnseen + 1 : 0;
      return true;
    }
  }
}
