/**
 * Separates text from escape sequences, in one pass over UTF-8 that is cut into
 * chunks anywhere. A "string" here is a control string, such as a window title
 * or an image.
 */
import { Modes } from "./modes.ts";
import { QUERY } from "./queries.ts";

/**
 * A sequence that moves the cursor or edits text. `final` is a CSI sequence's
 * last character, or else `reset`, `alternate`, `wrap` or `resize`. A missing
 * number is 0.
 */
export interface Move {
  readonly final: string;
  readonly first: number;
  readonly second: number;
  /** Whether a move up or down scrolls at the edge of the window. */
  readonly scrolls: boolean;
}

/** Erases to the end of the row. grep and gcc send it after each colour. */
const ERASE: Move = { final: "K", first: 0, second: 0, scrolls: false };
export const isErase = (move: Move): boolean => move === ERASE;

/** What one chunk holds. */
export interface Scan {
  /** It has no sequences, but one ESC in the place of each of `moves`. */
  readonly text: string;
  readonly moves: readonly Move[];
  readonly queries: readonly string[];
  /** Whether text follows the last query, or has come without a query. */
  readonly endsWithText: boolean;
}

type State = "text" | "lead" | "escape" | "csi" | "string" | "stringEnd";

const [BEL, LF, CR, CAN, SUB, DEL] = [0x07, 0x0a, 0x0d, 0x18, 0x1a, 0x7f];
export const ESC = 0x1b;
/** In UTF-8, each 8-bit control starts with this byte. */
const C1_LEAD = 0xc2;
const C1_TERMINATOR = 0x9c;
/** No real line is this wide, so one sequence goes no further. */
export const MAX_MOVE = 1000;
const MAX_CSI_BYTES = 64;
/** A longer string is taken for text that a stray introducer has hidden. */
const MAX_STRING_BYTES = 16 * 1024 * 1024;
/** The strings whose data may span lines: images, the clipboard and sixels. */
const MULTILINE = /^(?:\](?:1337;File=|52;)|P[\d;]*q)/;
const STRING_OPENERS = "]PX^_";
const MOVE_FINALS = "@ABCDEFGHJKLMPSTX`adefrsu";
const QUERY_FINALS = "cnpqtu";
/** These escape sequences act as the CSI sequence beside them does. */
// deno-fmt-ignore
const AS_CSI: Record<string, string | undefined> = {
  7: "s", 8: "u", D: "B", E: "E", M: "A", c: "reset",
};

/** Holds the text of one chunk. All scanners share it. */
let output: Uint8Array = new Uint8Array(0);

export class Scanner {
  readonly modes: Modes = new Modes();
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  #state: State = "text";
  /** The unfinished sequence, without its ESC. */
  #held: Uint8Array = new Uint8Array(MAX_CSI_BYTES);
  #heldSize = 0;
  /** Whether the string's lines so far could be an image's data. */
  #isData = true;
  /** The last character of earlier chunks, which `CSI b` may repeat. */
  #last: number[] = [];
  #size = 0;
  #sizeAtQuery = 0;
  #moves: Move[] = [];
  #queries: string[] = [];

  /** How many bytes an unfinished string hides. */
  get hidden(): number {
    return this.#state === "string" ? this.#heldSize - 1 : 0;
  }

  /** Without `decodes`, the result has no `text`, and comes faster. */
  scan(chunk: Uint8Array, decodes = true): Scan {
    const isPlain = this.#state === "text" && !chunk.includes(ESC) &&
      !chunk.includes(C1_LEAD);
    for (let at = 0; !isPlain && at < chunk.length;) {
      if (this.#state === "text") at = this.#takeText(chunk, at);
      else this.#take(chunk[at++]);
    }
    const bytes = isPlain ? chunk : output.subarray(0, this.#size);
    this.#last = this.#lastOf(bytes);
    const text = decodes ? this.#decoder.decode(bytes, { stream: true }) : "";
    return this.#result(bytes, text);
  }

  /** Gives up on what is unfinished. A string that has no end was only text. */
  finish(): Scan {
    if (this.#state === "lead") this.#put([C1_LEAD]);
    else if (this.#state.startsWith("string")) this.#release();
    this.#state = "text";
    const bytes = output.subarray(0, this.#size);
    return this.#result(bytes, this.#decoder.decode(bytes));
  }

  #result(bytes: Uint8Array, text: string): Scan {
    const [moves, queries] = [this.#moves, this.#queries];
    const endsWithText = bytes.subarray(this.#sizeAtQuery)
      .some((byte) => byte > 0x20);
    this.#size = this.#sizeAtQuery = 0;
    if (output.length > 2 ** 20) output = new Uint8Array(0);
    [this.#moves, this.#queries] = [[], []];
    return { text, moves, queries, endsWithText };
  }

  /** Takes text and whole CSI sequences, and returns where anything else starts. */
  #takeText(chunk: Uint8Array, at: number): number {
    const { length } = chunk;
    const out = this.#reserve(length - at);
    let size = this.#size;
    while (at < length) {
      const byte = chunk[at++];
      if (byte !== ESC && byte !== C1_LEAD) {
        out[size++] = byte;
        continue;
      }
      this.#size = size;
      let end = at + 1;
      const isCsi = byte === ESC && end < length && chunk[at] === 0x5b;
      while (isCsi && end < length && chunk[end] >> 5 === 1) end++;
      if (
        !isCsi || end === length || chunk[end] >> 6 !== 1 ||
        end - at > MAX_CSI_BYTES
      ) {
        this.#start(byte === ESC ? "escape" : "lead");
        return at;
      }
      if (chunk[end] === 0x4b && end === at + 1) {
        this.#moves.push(ERASE);
        out[size++] = ESC;
      } else if (chunk[end] !== 0x6d || chunk[at + 1] > 0x3b) {
        // It does more than set a colour, which most sequences do.
        this.#endCsi(chunk, at + 1, end, toChar(chunk[end]));
        return end + 1;
      }
      at = end + 1;
    }
    this.#size = size;
    return at;
  }

  #start(state: State): void {
    this.#state = state;
    this.#heldSize = 0;
    this.#isData = true;
    if (this.#held.length > 4096) this.#held = new Uint8Array(MAX_CSI_BYTES);
  }

  #take(byte: number): void {
    const state = this.#state;
    if (state === "string") return this.#inString(byte);
    if (state === "lead") {
      // An 8-bit introducer stands for ESC and the character 0x40 below it.
      if (byte >= 0x90 && `[${STRING_OPENERS}`.includes(toChar(byte - 0x40))) {
        this.#inEscape(byte - 0x40);
        this.#isData = false;
        return;
      }
      this.#put([C1_LEAD]);
      return this.#resumeText(byte);
    }
    if (state === "stringEnd") {
      if (byte === 0x5c) return this.#endString("\x1b\\");
      // A string that a sequence breaks off was only text, unless it is tmux's,
      // which holds other sequences.
      if (this.#head(6) !== "Ptmux;") this.#release();
      this.#start("escape");
    }
    if (byte === ESC || byte > DEL) this.#resumeText(byte);
    else if (byte === CAN || byte === SUB) this.#state = "text";
    // A control character acts in mid-sequence.
    else if (byte < 0x20) this.#put([byte]);
    else if (byte === DEL) return;
    else if (state !== "csi") this.#inEscape(byte);
    else if (byte >= 0x40) {
      this.#endCsi(this.#held, 0, this.#heldSize, toChar(byte));
    } else if (this.#heldSize < MAX_CSI_BYTES) this.#hold(byte);
  }

  #resumeText(byte: number): void {
    this.#start(byte === ESC ? "escape" : byte === C1_LEAD ? "lead" : "text");
    if (this.#state === "text") this.#put([byte]);
  }

  #inEscape(byte: number): void {
    const isFirst = this.#heldSize === 0;
    if (isFirst && byte === 0x5b) return void (this.#state = "csi");
    if (this.#heldSize < MAX_CSI_BYTES) this.#hold(byte);
    if (byte < 0x30) return;
    const sequence = this.#head(2);
    this.#state = isFirst && STRING_OPENERS.includes(sequence)
      ? "string"
      : "text";
    this.#changeModes(() => this.modes.onEscape(sequence));
    const final = AS_CSI[sequence];
    if (final) this.#addMove(final, 0, 0, true);
  }

  /** The parameters are `bytes` from `start` up to `end`. */
  #endCsi(bytes: Uint8Array, start: number, end: number, final: string): void {
    this.#state = "text";
    const numbers = [0];
    // The private prefix and the intermediate characters.
    let marks = "";
    for (let at = start, last = 0; at < end; at++) {
      const byte = bytes[at];
      if (byte === 0x3b) numbers[++last] = 0;
      else if (byte < 0x30 || byte > 0x39) marks += toChar(byte);
      else numbers[last] = Math.min(10 * numbers[last] + byte - 0x30, 0xffff);
    }
    const [first, second = 0] = numbers;
    if (marks || final === "h" || final === "l" || final === "r") {
      this.#changeModes(() => this.modes.onCsi(marks + final, numbers));
    }
    if (!marks && MOVE_FINALS.includes(final)) {
      this.#addMove(final, first, second);
    } else if (!marks && final === "b") this.#repeat(first || 1);
    else if (final === "t" && first === 8) {
      this.#addMove("resize", second, numbers[2]);
    } else if (QUERY_FINALS.includes(final)) {
      this.#addQuery(
        `\x1b[${String.fromCharCode(...bytes.subarray(start, end))}${final}`,
      );
    }
  }

  #changeModes(change: () => void): void {
    const { isAlternate, wraps } = this.modes;
    change();
    if (this.modes.wraps !== wraps) this.#addMove("wrap", Number(!wraps));
    if (this.modes.isAlternate === isAlternate) return;
    this.#addMove("alternate", Number(!isAlternate));
  }

  /** ncurses writes a run of one character as that character and a count. */
  #repeat(count: number): void {
    const last = this.#lastOf(output.subarray(0, this.#size));
    if (last[0] < 0x20) return;
    for (count = Math.min(count, MAX_MOVE); count > 0; count--) this.#put(last);
  }

  /** Returns the last character, once `bytes` have followed the earlier chunks. */
  #lastOf(bytes: Uint8Array): number[] {
    const start = bytes.findLastIndex((byte) => byte >> 6 !== 2);
    return start >= 0
      ? [...bytes.subarray(start, start + 4)]
      : [...this.#last, ...bytes.subarray(0, 3)].slice(0, 4);
  }

  #inString(byte: number): void {
    const held = this.#held;
    if (byte === ESC) this.#state = "stringEnd";
    else if (byte === CAN || byte === SUB) this.#state = "text";
    else if (byte === BEL && held[0] === 0x5d) this.#endString("\x07");
    else if (byte === C1_TERMINATOR && held[this.#heldSize - 1] === C1_LEAD) {
      this.#state = "text";
    } else {
      this.#hold(byte);
      this.#isData &&= (byte > 0x20 && byte < DEL) || byte === CR ||
        byte === LF;
      // A newline ends most strings. Otherwise a stray introducer, as in doubly
      // encoded text, would hide all the output that follows.
      const isOver = byte === LF &&
        !(this.#isData && MULTILINE.test(this.#head(16)));
      if (isOver || this.#heldSize > MAX_STRING_BYTES) this.#release();
    }
  }

  #endString(terminator: string): void {
    this.#state = "text";
    const head = this.#head(24);
    if (head.startsWith("]8;")) this.modes.onLink(head !== "]8;;");
    else this.#addQuery(`\x1b${head}${terminator}`);
  }

  /** Turns the unfinished string into text. */
  #release(): void {
    this.#put(this.#held.subarray(1, this.#heldSize));
    this.#start("text");
  }

  #addMove(final: string, first = 0, second = 0, scrolls = false): void {
    this.#moves.push({ final, first, second, scrolls });
    this.#reserve(1)[this.#size++] = ESC;
  }

  #addQuery(sequence: string): void {
    if (!QUERY.test(sequence)) return;
    this.#queries.push(sequence);
    this.#sizeAtQuery = this.#size;
  }

  /** Returns the start of the unfinished sequence. */
  #head(size: number): string {
    let head = "";
    size = Math.min(size, this.#heldSize);
    while (head.length < size) head += toChar(this.#held[head.length]);
    return head;
  }

  #hold(byte: number): void {
    this.#held = withRoom(this.#held, this.#heldSize + 1);
    this.#held[this.#heldSize++] = byte;
  }

  #put(bytes: ArrayLike<number>): void {
    this.#reserve(bytes.length).set(bytes, this.#size);
    this.#size += bytes.length;
  }

  #reserve(count: number): Uint8Array {
    return output = withRoom(output, this.#size + count);
  }
}

const toChar = (byte: number): string => String.fromCharCode(byte);

function withRoom(bytes: Uint8Array, size: number): Uint8Array {
  if (size <= bytes.length) return bytes;
  const larger = new Uint8Array(2 * size);
  larger.set(bytes);
  return larger;
}
