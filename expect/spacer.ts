import { MAX_MOVE, TAB_WIDTH, widthOf } from "../drive/width.ts";

const PRINTABLE = /[\t -~\xa0-\uffff]/;
/** Programs take it to make the character before it two cells wide. */
const AS_EMOJI = "\ufe0f";

interface Cursor {
  column: number;
  /** The terminal's number for the row, if a jump has told it. */
  row: number;
  /** Counts up whenever the cursor goes to a new line. */
  line: number;
  /** How many rows it has moved down since the last text or jump. */
  descent?: number;
}

/**
 * Turns cursor movement into the blanks that a person would see. Ink and curses
 * programs move the cursor between two words instead of writing a space.
 * Movement adds nothing until text follows, and nothing over earlier text.
 */
export class Spacer {
  #cursor: Cursor = { column: 0, row: NaN, line: 0 };
  #saved: Cursor | undefined;
  #lineCount = 0;
  /** The line that has text and no line end yet, if there is one. */
  #openLine: number | undefined;
  /** The last line that was written to or begun by a newline. */
  #writtenLine = 0;
  /** The column after that line's text. It is unknown after a move up. */
  #end: number | undefined = 0;

  /**
   * Follows the cursor over `text`, and returns it with the blanks it needs.
   */
  pass(text: string): string {
    const first = text.search(PRINTABLE);
    if (first < 0) return this.#follow(text);
    return this.#follow(text.slice(0, first)) + this.#gap() +
      this.#follow(text.slice(first));
  }

  /** Follows the cursor over a CSI sequence. */
  move(parameters: string, final: string): void {
    if (final === "m" || !/^[\d;]*$/.test(parameters)) return;
    const [mode, second = 1] = parameters.split(";").map(Number);
    const count = mode || 1;
    const { column, descent = 0 } = this.#cursor;
    if ("Ca".includes(final)) this.#moveTo(column + count);
    else if (final === "D") this.#moveTo(column - count);
    else if ("G`".includes(final)) this.#moveTo(count - 1);
    else if ("Hf".includes(final)) this.#jumpTo(count, second - 1);
    else if (final === "d") this.#jumpTo(count, column);
    else if ("BeE".includes(final)) {
      this.#jumpTo(NaN, final === "E" ? 0 : column);
      this.#cursor.descent = descent + count;
    } else if ("AF".includes(final)) {
      if (descent === count) this.#cursor.line = this.#writtenLine;
      this.#cursor.descent = Math.max(descent - count, 0);
      this.#cursor.row -= count;
      this.#end = undefined;
      if (final === "F") this.#moveTo(0);
    } else if ("JK".includes(final)) this.#erase(mode);
    else if (final === "s") this.#saved = { ...this.#cursor };
    else if (final === "u" && this.#saved) this.#cursor = { ...this.#saved };
  }

  /** Returns what separates earlier text from text at the cursor. */
  #gap(): string {
    const { column, line } = this.#cursor;
    // Text on another row is another line. Its indentation is left out.
    if (line !== this.#writtenLine) this.#end = undefined;
    const isAnotherLine = (this.#openLine ?? line) !== line;
    this.#openLine = this.#writtenLine = line;
    this.#cursor.descent = 0;
    this.#end ??= column;
    return isAnotherLine ? "\r\n" : " ".repeat(Math.max(column - this.#end, 0));
  }

  #follow(text: string): string {
    const newline = text.lastIndexOf("\n");
    if (newline >= 0) {
      this.#jumpTo(NaN, 0);
      [this.#openLine, this.#end] = [undefined, 0];
      this.#writtenLine = this.#cursor.line;
    }
    const cursor = this.#cursor;
    // No move goes to a column beyond this, so the rest needs no counting.
    const start = Math.max(newline + 1, text.length - 2 * MAX_MOVE);
    for (const character of text.slice(start)) {
      if (character === "\r") cursor.column = 0;
      else if (character === "\b") this.#moveTo(cursor.column - 1);
      else if (character >= " " || character === "\t") {
        cursor.column += character === "\t"
          ? TAB_WIDTH - cursor.column % TAB_WIDTH
          : character === AS_EMOJI
          ? 1
          : widthOf(character);
        this.#openLine = cursor.line;
        this.#end = Math.max(this.#end ?? 0, cursor.column);
      }
    }
    return text;
  }

  #erase(mode: number): void {
    // Mode 1 leaves the line's end as it is, and 3 erases only the scrollback.
    if (this.#cursor.line !== this.#writtenLine || mode % 2 === 1) return;
    const kept = mode === 0 ? this.#cursor.column : 0;
    this.#end = Math.min(this.#end ?? Infinity, kept);
  }

  #moveTo(column: number): void {
    const edge = Math.max(MAX_MOVE, (this.#end ?? 0) + 1);
    this.#cursor.column = Math.min(Math.max(column, 0), edge);
  }

  #jumpTo(row: number, column: number): void {
    if (row !== this.#cursor.row) {
      this.#cursor = { row, column: 0, line: ++this.#lineCount };
    }
    this.#moveTo(column);
  }
}
