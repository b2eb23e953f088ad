/** Tells a REPL's prompt from its answer. */
import { type Pty, terminalOf } from "../pty/pty.ts";
import { findEarliest } from "../text/match.ts";

/** How a new prompt must look in an event loop: not like "Fetching: ". */
const LIKE_PROMPT = /[>$#?)] ?$|^\W*[^\w\s]\s*$/;
const MAX_LINES = 5;
const MAX_KNOWN = 8;

/** IPython, for one, counts its prompts. */
const withoutCounter = (line: string): string =>
  line.replace(/(?<=\D)\d+(?=\D+$)/, "0");

/** The last few prompts that one program has shown. */
export class Prompts {
  /** Whether a line has been typed, and its prompt has not come. */
  isOwed = false;
  readonly #pty: Pty;
  #known: string[] = [];

  constructor(pty: Pty) {
    this.#pty = pty;
  }

  /**
   * Takes the text up to the cursor of a program that waits for input. Returns
   * where the prompt starts, or -1 if it has not come.
   */
  find(text: string, patterns?: (string | RegExp)[]): number {
    const lastStart = text.lastIndexOf("\n") + 1;
    const last = text.slice(lastStart);
    const shape = withoutCounter(last);
    // An answer that lacks a newline shares the prompt's line.
    const [known] = this.#known.filter((one) => shape.endsWith(one))
      .sort((a, b) => b.length - a.length);
    const { length } = last.endsWith(known) ? last : shape;
    const start = lastStart + (known ? length - known.length : 0);
    if (patterns && !findEarliest(last, patterns)) {
      return findAcrossLines(text, lastStart, patterns);
    }
    if (!patterns && !known && this.isOwed && !this.#isPrompt(last)) return -1;
    if (!known && last.trim()) {
      this.#known = [...this.#known.slice(1 - MAX_KNOWN), shape];
    }
    return start;
  }

  #isPrompt(line: string): boolean {
    const { state, isForInputAlone } = terminalOf(this.#pty).probeInput();
    if (state === "reading" || isForInputAlone) return true;
    if (this.#known.length === 0) return true;
    // Node's REPL listens while it awaits.
    return state === "unknown" ? line !== "" : LIKE_PROMPT.test(line);
  }
}

function findAcrossLines(
  text: string,
  lastStart: number,
  patterns: (string | RegExp)[],
): number {
  for (let at = lastStart, count = 1; at > 0 && count < MAX_LINES; count++) {
    at = text.slice(0, at - 1).lastIndexOf("\n") + 1;
    const { before = "", match = "" } =
      findEarliest(text.slice(at), patterns) ?? {};
    if (at + before.length + match.length > lastStart) return at;
  }
  return -1;
}
