import { MAX_MOVE, TAB_WIDTH, widthOf } from "../drive/width.ts";

/**
 * Turns cursor movement into the blanks that a person would see. Ink and curses
 * programs move the cursor between two words instead of writing a space.
 */
export class Spacer {
  #column = 0;
  /** The terminal's number for the cursor's row, if a jump has told it. */
  #row = NaN;
  #isLineEmpty = true;

  /** Follows the cursor over `text`, and returns that text. */
  pass(text: string): string {
    const newline = text.lastIndexOf("\n");
    const start = Math.max(newline, text.lastIndexOf("\r")) + 1;
    if (start > 0) this.#column = 0;
    if (newline >= 0) [this.#row, this.#isLineEmpty] = [NaN, true];
    if (start < text.length) this.#isLineEmpty = false;
    // Nothing moves the cursor forward to a column beyond this.
    for (const character of text.slice(start, start + 2 * MAX_MOVE)) {
      if (character >= " ") this.#column += widthOf(character);
      else if (character === "\b") this.#moveTo(this.#column - 1);
      else if (character === "\t") {
        this.#column += TAB_WIDTH - this.#column % TAB_WIDTH;
      }
    }
    return text;
  }

  /** Returns the text that stands for a CSI sequence. */
  move(parameters: string, final: string): string {
    if (final === "m" || !/^[\d;]*$/.test(parameters)) return "";
    const [first, second = 1] = parameters.split(";")
      .map((digits) => Math.min(Number(digits) || 1, MAX_MOVE));
    if ("Ca".includes(final)) return this.#moveTo(this.#column + first);
    if (final === "D") return this.#moveTo(this.#column - first);
    if ("G`".includes(final)) return this.#moveTo(first - 1);
    if ("Hf".includes(final)) return this.#jumpTo(first, second - 1);
    if (final === "d") return this.#jumpTo(first, this.#column);
    if ("Be".includes(final)) return this.#jumpTo(NaN, this.#column);
    if (final === "E") return this.#jumpTo(NaN, 0);
    if ("AF".includes(final)) this.#row -= first;
    return final === "F" ? this.#moveTo(0) : "";
  }

  #moveTo(column: number): string {
    const blanks = " ".repeat(Math.max(column - this.#column, 0));
    this.#column = Math.max(column, 0);
    return blanks;
  }

  /** Text on another row is another line. Its indentation is left out. */
  #jumpTo(row: number, column: number): string {
    if (row === this.#row) return this.#moveTo(column);
    const lineEnd = this.#isLineEmpty ? "" : "\r\n";
    [this.#row, this.#column, this.#isLineEmpty] = [row, column, true];
    return lineEnd;
  }
}
