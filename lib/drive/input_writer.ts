/**
 * Types input of any length. In line mode the kernel drops what does not fit
 * its line buffer, so a long line is cut into pieces. Each piece ends with the
 * EOF character, which within a line only delivers the line so far.
 */
import { type Attributes, backend, now, os } from "../../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { InputProbe } from "./input_probe.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
const CTRL_Z = 26;
/** How many bytes are searched for long lines between two writes. */
const SCAN_SIZE = 64 * 1024;
/**
 * Once a program has read so many pieces in line mode, it is assumed to stay
 * so.
 */
const MAX_CHECKED_CUTS = 16;
/**
 * The same for a program that only polls, where each cut costs
 * `UNSEEN_WAIT_MS`.
 */
const MAX_UNSEEN_CUTS = 2;
/** A program that is never seen to wait gets more input after this long. */
export const UNSEEN_WAIT_MS = 1000;

function isNewline(byte: number, { crToNewline }: Attributes): boolean {
  return byte === NEWLINE || (byte === CARRIAGE_RETURN && crToNewline);
}

/**
 * Tracks the kernel's unfinished line. `length` may be too high, never too low.
 */
class LineTracker {
  length: number;
  readonly #modes: Attributes;
  /** Marks the bytes that the kernel may act on instead of storing them. */
  readonly #isKey = new Uint8Array(256);
  #isLiteral: boolean;

  /** Continues the line of `earlier`, which may have had other modes. */
  constructor(modes: Attributes, earlier?: LineTracker) {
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

  /** Adds a byte, and returns whether the kernel is certain to store it. */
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
  /** How many EOF characters were typed with echo on. */
  echoedEofs = 0;
  readonly probe: InputProbe;
  readonly pty: Pty;
  readonly #signal: AbortSignal;
  /** How many cuts in a row found the program in line mode. */
  #cutsTaken = 0;
  /** How many cuts in a row never saw the program wait. */
  #cutsUnseen = 0;
  #line: LineTracker | undefined;

  /** Someone must read the terminal meanwhile. `signal` stops the typing. */
  constructor(pty: Pty, signal: AbortSignal) {
    this.probe = new InputProbe(pty);
    this.pty = pty;
    this.#signal = signal;
  }

  /**
   * Types `input`, and cuts its long lines. Unless `isLast` is set, the next
   * call may continue the last line.
   */
  async type(input: Uint8Array, isLast = false): Promise<void> {
    const { maxLineLength } = os();
    const line = this.#line = new LineTracker(
      this.pty.getAttributes(),
      this.#line,
    );
    this.#cutsTaken = this.#cutsUnseen = 0;
    for (let start = 0, end = 1; end <= input.length; end++) {
      // After an editing key the line may be empty, and a cut would end the
      // input.
      const isStored = line.add(input[end - 1]);
      const isCut = isStored && line.length >= maxLineLength &&
        (end < input.length ? !line.endsAt(input[end]) : !isLast);
      if (!isCut && end - start < SCAN_SIZE && end < input.length) continue;
      // A change of modes delivers the line so far, and a cut after that would
      // end the input. So the last byte is written together with the cut.
      await this.#write(input.subarray(start, start = isCut ? end - 1 : end));
      if (!isCut) continue;
      const lastByte = input.subarray(start, start = end);
      const isLine = await this.#isReadAsLine();
      await (isLine ? this.typeEof(lastByte) : this.#write(lastByte));
      // The program may return to line mode, where that byte starts a line.
      line.length = isLine ? 0 : 1;
    }
  }

  /** Types the end of the input, if that can do no harm. */
  async endInput(lastByte = NEWLINE): Promise<void> {
    if (backend().has.modes) {
      await this.finishLine(lastByte);
      if (this.pty.getAttributes().canonical) await this.typeEof();
    } else {
      // A console takes Ctrl-Z for the end, if that is all that a line has.
      const isOpen = lastByte !== NEWLINE && lastByte !== CARRIAGE_RETURN;
      const keys = [
        ...isOpen ? [CARRIAGE_RETURN] : [],
        CTRL_Z,
        CARRIAGE_RETURN,
      ];
      await this.#write(Uint8Array.from(keys));
    }
  }

  /** In line mode, delivers a last line that `lastByte` has left unfinished. */
  async finishLine(lastByte = NEWLINE): Promise<void> {
    const modes = this.pty.getAttributes();
    if (modes.canonical && !isNewline(lastByte, modes)) await this.typeEof();
  }

  /**
   * Types the EOF character. `before` goes in the same write, so that no change
   * of modes comes between the two.
   */
  async typeEof(before: Iterable<number> = []): Promise<void> {
    const { echo, eofChar } = this.pty.getAttributes();
    const bytes = eofChar === null ? [...before] : [...before, eofChar];
    if (echo && eofChar !== null) this.echoedEofs++;
    if (bytes.length > 0) await this.#write(Uint8Array.from(bytes));
  }

  /** Waits until it is time for the next sample of the input state. */
  pause(): Promise<void> {
    return sleep(this.probe.interval, this.#signal);
  }

  async #write(bytes: Uint8Array): Promise<void> {
    await this.pty.write(bytes, { signal: this.#signal });
    this.probe.noteActivity();
  }

  /**
   * Waits until the program has read all that it can, and returns whether it is
   * in line mode. A program that has left line mode would see a cut as a byte.
   */
  async #isReadAsLine(): Promise<boolean> {
    const isCanonical = (): boolean => this.pty.getAttributes().canonical;
    const skipsCheck = this.#cutsTaken >= MAX_CHECKED_CUTS ||
      this.#cutsUnseen >= MAX_UNSEEN_CUTS;
    if (skipsCheck && isCanonical()) return true;
    for (const start = now();; await this.pause()) {
      if (!isCanonical()) {
        // A return to line mode would join all unread input into one line.
        if (terminalOf(this.pty).hasUnreadInput) continue;
        if (isCanonical()) continue;
        this.#cutsTaken = this.#cutsUnseen = 0;
        return false;
      }
      const state = this.probe.sample()?.state ?? "unread";
      if (state === "unread" || !isCanonical()) continue;
      if (state === "none" && now() - start < UNSEEN_WAIT_MS) continue;
      this.#cutsTaken++;
      this.#cutsUnseen = state === "none" ? this.#cutsUnseen + 1 : 0;
      return true;
    }
  }
}
