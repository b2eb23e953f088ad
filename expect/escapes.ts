/** Takes escape sequences out of text, however the text is cut into pieces. */

type State = "text" | "escape" | "intermediate" | "csi" | "osc" | "string";

const BEL = 0x07;
const CAN = 0x18;
const SUB = 0x1a;
const ESC = 0x1b;
const DEL = 0x7f;
const ST = 0x9c;
const LONGEST_PARAMETERS = 64;

// deno-lint-ignore no-control-regex -- these start every sequence
const INTRODUCER = /[\x1b\x90\x98\x9b\x9d-\x9f]/g;

/** What follows ESC in CSI, OSC, DCS, SOS, PM and APC. */
const OPENERS: Record<string, State | undefined> = {
  "[": "csi",
  "]": "osc",
  "P": "string",
  "X": "string",
  "^": "string",
  "_": "string",
};

export class EscapeParser {
  /** Whether the program has asked for application cursor keys (DECCKM). */
  applicationCursor = false;
  #state: State = "text";
  #parameters = "";

  /** Returns the part of `piece` that lies outside escape sequences. */
  strip(piece: string): string {
    let text = "";
    for (let at = 0; at < piece.length; at++) {
      if (this.#state === "text") {
        INTRODUCER.lastIndex = at;
        const end = INTRODUCER.exec(piece)?.index ?? piece.length;
        text += piece.slice(at, end);
        at = end;
        if (at === piece.length) break;
      }
      if (this.#isText(piece[at])) text += piece[at];
    }
    return text;
  }

  /** Moves on by one character. */
  #isText(character: string): boolean {
    const code = character.charCodeAt(0);
    const state = this.#state;
    if (code === ESC) {
      // Also the first half of `ESC \`, which ends a string.
      this.#state = "escape";
    } else if (state === "text") {
      // An 8-bit introducer stands for ESC and the character 0x40 below it.
      this.#afterEscape(String.fromCharCode(code - 0x40));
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
    this.#parameters = "";
    if (character === "c") this.applicationCursor = false;
  }

  #inCsi(character: string): void {
    const parameters = this.#parameters;
    if (character < "@") {
      if (parameters.length < LONGEST_PARAMETERS) this.#parameters += character;
      return;
    }
    this.#state = "text";
    if (character === "p" && parameters === "!") this.applicationCursor = false;
    if ("hl".includes(character) && /^\?(?:\d*;)*0*1(?:;|$)/.test(parameters)) {
      this.applicationCursor = character === "h";
    }
  }
}
