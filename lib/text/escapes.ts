/**
 * Takes escape sequences out of text, however the text is cut into pieces. A
 * "string" here is a control string, such as a window title or an image.
 */
import { isControl, MAX_MOVE } from "./width.ts";

type State = "text" | "escape" | "intermediate" | "csi" | "osc" | "string";

const BEL = 0x07;
const CAN = 0x18;
const SUB = 0x1a;
const ESC = 0x1b;
const DEL = 0x7f;
const ST = 0x9c;
const MAX_PARAMETERS_LENGTH = 64;
/** How much of a string is kept, in case it never ends and was only text. */
const MAX_HELD_LENGTH = 16 * 1024;

// deno-lint-ignore no-control-regex -- these start every sequence
const INTRODUCER = /[\x1b\x90\x98\x9b\x9d-\x9f]/g;

// deno-lint-ignore no-control-regex -- any of these may end a string
const STRING_END = /[\x07\n\x18\x1a\x1b\x9c]/g;

/** The strings whose data may span lines: images, the clipboard and sixels. */
const WRAPPED = /^(?:\](?:1337;File=|52;)|P[\d;]*q)/;
/** A line of such data holds no spaces, and nothing beyond ASCII. */
const DATA_LINE = /^[!-~]*\r*$/;

/** What follows ESC in CSI, OSC, DCS, SOS, PM and APC. */
const OPENERS: Record<string, State | undefined> = {
  "[": "csi",
  "]": "osc",
  "P": "string",
  "X": "string",
  "^": "string",
  "_": "string",
};

/** `onCsi` gets this in place of a final character for `ESC c`. */
export const RESET = "reset";

/**
 * These escape sequences move the cursor as the CSI sequence beside them does.
 */
const AS_CSI: Record<string, string | undefined> = {
  7: "s",
  8: "u",
  D: "B",
  E: "E",
  M: "A",
  c: RESET,
};

export class EscapeParser {
  /** Whether the program has asked for application cursor keys (DECCKM). */
  applicationCursor = false;
  #state: State = "text";
  /** How many characters the unfinished string has hidden so far. */
  hidden = 0;
  /** A CSI sequence's parameters, or a string's opener and start. */
  #parameters = "";
  /** The current line of the unfinished string. */
  #held = "";
  /** The end of the text so far, which `CSI b` repeats. */
  #tail = "";

  /**
   * Returns the part of `piece` that lies outside escape sequences. At each CSI
   * sequence, `onCsi` is given the text so far, which is then not returned.
   */
  strip(
    piece: string,
    onCsi?: (before: string, parameters: string, final: string) => void,
  ): string {
    let text = "";
    for (let at = 0; at < piece.length; at++) {
      if (this.#state === "text" || this.#isInString) {
        const stop = this.#isInString ? STRING_END : INTRODUCER;
        stop.lastIndex = at;
        const run = piece.slice(at, stop.exec(piece)?.index);
        if (this.#isInString) this.#hold(run);
        else text += run;
        if ((at += run.length) === piece.length) break;
      }
      const character = piece[at];
      const final = this.#state === "escape"
        ? AS_CSI[character]
        : this.#state === "csi" && character >= "@" && character <= "~" &&
          character;
      text += this.#take(character);
      if (!final) continue;
      this.#tail = text.slice(-2) || this.#tail;
      if (final === "b") text += this.#repeat();
      if (!onCsi) continue;
      onCsi(text, this.#parameters, final);
      text = "";
    }
    this.#tail = text.slice(-2) || this.#tail;
    return text;
  }

  /** ncurses writes a run of one character as that character and a count. */
  #repeat(): string {
    const last = [...this.#tail].at(-1) ?? "";
    if (isControl(last) || !/^\d*$/.test(this.#parameters)) return "";
    return last.repeat(Math.min(Number(this.#parameters) || 1, MAX_MOVE));
  }

  /** Gives up on a string that has no end, and returns it as text. */
  abandon(): string {
    const held = this.#held;
    [this.#state, this.#held, this.hidden] = ["text", "", 0];
    return held;
  }

  /**
   * Parses one character. Returns the character if it is text, and any string
   * that the character shows to have been text.
   */
  #take(character: string): string {
    if (this.#isInString && character === "\n") return this.#endLine();
    const wasInString = this.#isInString;
    // A string that another sequence breaks off was only text. The exception is
    // tmux's pass-through string, which holds other sequences.
    const isStray = !wasInString && character !== "\\" &&
      !this.#parameters.startsWith("Ptmux;");
    const stray = isStray ? this.#held : "";
    const text = this.#isText(character) ? character : "";
    if (!wasInString || this.#state === "text") {
      [this.#held, this.hidden] = ["", 0];
    }
    return stray + text;
  }

  get #isInString(): boolean {
    return this.#state === "osc" || this.#state === "string";
  }

  #hold(run: string): void {
    const room = MAX_PARAMETERS_LENGTH - this.#parameters.length;
    this.#parameters += run.slice(0, room);
    this.#held = (this.#held + run).slice(-MAX_HELD_LENGTH);
    this.hidden += run.length;
  }

  /**
   * A newline ends most strings. Otherwise a stray introducer, as in doubly
   * encoded text, would hide all the output that follows.
   */
  #endLine(): string {
    if (!WRAPPED.test(this.#parameters) || !DATA_LINE.test(this.#held)) {
      return `${this.abandon()}\n`;
    }
    this.#held = "";
    return "";
  }

  /** Advances the state by one character, and returns whether that is text. */
  #isText(character: string): boolean {
    const code = character.charCodeAt(0);
    const state = this.#state;
    if (code === ESC) {
      // Also the first half of `ESC \`, which ends a string.
      this.#state = "escape";
    } else if (state === "text") {
      // An 8-bit introducer stands for ESC and the character 0x40 below it.
      this.#afterEscape(String.fromCharCode(code - 0x40));
      // No image has an 8-bit introducer, so this string may not span lines.
      this.#parameters = "";
    } else if (code === CAN || code === SUB || code === ST) {
      this.#state = "text";
    } else if (state === "osc" || state === "string") {
      if (state === "osc" && code === BEL) this.#state = "text";
    } else if (code < 0x20 || code > DEL) {
      // A control character acts in mid-sequence; other text breaks it off.
      if (code > DEL) this.#state = "text";
      return true;
    } else if (code !== DEL) {
      if (state === "escape") this.#afterEscape(character);
      else if (state === "csi") this.#inCsi(character);
      else if (character >= "0") this.#state = "text";
    }
    return false;
  }

  #afterEscape(character: string): void {
    this.#state = OPENERS[character] ??
      (character < "0" ? "intermediate" : "text");
    this.#parameters = this.#isInString ? character : "";
    if (character === "c") this.applicationCursor = false;
  }

  #inCsi(character: string): void {
    const parameters = this.#parameters;
    if (character < "@") {
      if (parameters.length < MAX_PARAMETERS_LENGTH) {
        this.#parameters += character;
      }
      return;
    }
    this.#state = "text";
    if (character === "p" && parameters === "!") this.applicationCursor = false;
    if ("hl".includes(character) && /^\?(?:\d*;)*0*1(?:;|$)/.test(parameters)) {
      this.applicationCursor = character === "h";
    }
  }
}
