import type { Size } from "../../ffi/mod.ts";
import { isErase, MAX_MOVE, type Move, type Scan } from "./scanner.ts";
import { ADDED, NARROW, nextGlyph, NO_GLYPH, tabWidth } from "./width.ts";

const UNKNOWN_SIZE = 2 ** 29;
const PRINTED = /[\t -\uffff]/;
const SCROLL = /^\r\n+$/;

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
 * Movement adds nothing until text follows, and nothing over earlier text: unlike
 * a page, this never takes text back, as a match cannot be taken back.
 *
 * A console that redraws its output needs two more rules. It sends a prompt's
 * last space as a move. And if it scrolls in the middle of a wrapped line, it
 * ends the line, jumps back, and repeats the last character.
 */
export class Spacer {
  readonly #isRedrawn: boolean;
  #glyph = NO_GLYPH;
  #cols = 0;
  #rows = 0;
  /** The line ends after a full row, which a jump back may yet cancel. */
  #held = "";
  /** Whether the next character only repeats the last one of a full row. */
  #repeats = false;
  #cursor: Cursor = { column: 0, row: NaN, line: 0 };
  #saved: Cursor | undefined;
  #lineCount = 0;
  /** The line that has text and no line end yet, if there is one. */
  #openLine: number | undefined;
  /** The last line that was written to or begun by a newline. */
  #writtenLine = 0;
  /** The column after that line's text. It is unknown after a move up. */
  #end: number | undefined = 0;

  constructor(isRedrawn: boolean) {
    this.#isRedrawn = isRedrawn;
  }

  /** Returns the text of `scan`. A size of 0 is unknown. */
  write({ text, moves }: Scan, { cols, rows }: Size): string {
    [this.#cols, this.#rows] = [cols || UNKNOWN_SIZE, rows || UNKNOWN_SIZE];
    // An erase matters only on the line that a later move may go along.
    let at = !this.#isRedrawn && moves.length > 0 && moves.every(isErase)
      ? text.lastIndexOf("\n") + 1
      : 0;
    const whole = text.slice(0, at).replaceAll("\x1b", "");
    let spaced = whole && this.#pass(whole);
    for (const move of moves.slice(at - whole.length)) {
      const end = text.indexOf("\x1b", at);
      if (end > at) spaced += this.#pass(text.slice(at, end));
      spaced += this.#passMove(move);
      at = end + 1;
    }
    return spaced + this.#pass(text.slice(at)) + this.#flush();
  }

  /** Follows the cursor over `text`, and returns it with the blanks it needs. */
  #pass(text: string): string {
    if (!this.#isRedrawn || !text) return this.#space(text);
    if (this.#repeats) text = text.replace(/^\P{Cc}\p{M}*/u, "");
    text = this.#held + text;
    [this.#held, this.#repeats] = ["", false];
    const end = text.slice(Math.max(text.lastIndexOf("\r"), 0));
    if (!SCROLL.test(end)) return this.#space(text);
    const spaced = this.#space(text.slice(0, -end.length));
    this.#held = end;
    return this.#cursor.column === this.#cols
      ? spaced
      : spaced + this.#release();
  }

  /** Returns what must not wait for more output. */
  #flush(): string {
    const held = this.#release();
    const { column, line } = this.#cursor;
    const isAhead = line === this.#writtenLine &&
      column > (this.#end ?? column);
    if (!this.#isRedrawn || !isAhead) return held;
    const gap = this.#gap();
    this.#end = column;
    return gap;
  }

  /** Follows the cursor over a CSI sequence, and returns any text that is due. */
  #passMove({ final, first, second }: Move): string {
    const fullRow = this.#rows - (this.#held.length - 1);
    // A wide character starts one column before the last.
    if (
      this.#held && final === "H" && first === fullRow &&
      second >= this.#cols - 1
    ) {
      [this.#held, this.#repeats, this.#cursor.row] = ["", true, fullRow];
      return "";
    }
    const held = this.#release();
    this.#repeats = false;
    this.#move(final, first, second || 1);
    return held;
  }

  #release(): string {
    const held = this.#held;
    this.#held = "";
    if (held) this.#follow(held);
    return held;
  }

  #space(text: string): string {
    const first = text.charCodeAt(0) >= 0x20 ? 0 : text.search(PRINTED);
    if (first !== 0) this.#follow(first < 0 ? text : text.slice(0, first));
    if (first < 0) return text;
    const [gap, rest] = [this.#gap(), text.slice(first)];
    this.#follow(rest);
    return gap ? text.slice(0, first) + gap + rest : text;
  }

  #move(final: string, mode: number, second: number): void {
    const count = mode || 1;
    const { column, descent = 0 } = this.#cursor;
    if (final === "K" || final === "J") this.#erase(mode);
    else if (final === "H" || final === "f") this.#jumpTo(count, second - 1);
    else if (final === "C" || final === "a") this.#moveTo(column + count);
    else if (final === "G" || final === "`") this.#moveTo(count - 1);
    else if (final === "D") this.#moveTo(column - count);
    else if (final === "d") this.#jumpTo(count, column);
    else if (final === "reset") this.#jumpTo(NaN, 0), this.#cursor.row = 1;
    else if ("BeE".includes(final)) {
      this.#jumpTo(NaN, final === "E" ? 0 : column);
      this.#cursor.descent = descent + count;
    } else if ("AF".includes(final)) {
      if (descent === count) this.#cursor.line = this.#writtenLine;
      this.#cursor.descent = Math.max(descent - count, 0);
      this.#cursor.row -= count;
      this.#end = undefined;
      if (final === "F") this.#moveTo(0);
    } else if (final === "s") this.#saved = { ...this.#cursor };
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

  #follow(text: string): void {
    let at = text.includes("\n") ? text.lastIndexOf("\n") + 1 : 0;
    if (at > 0) {
      this.#jumpTo(NaN, 0);
      [this.#openLine, this.#end] = [undefined, 0];
      this.#writtenLine = this.#cursor.line;
    }
    const cursor = this.#cursor;
    const cols = this.#cols;
    let { column } = cursor;
    let glyph = this.#glyph;
    let reach = -1;
    while (at < text.length) {
      let code = text.charCodeAt(at++);
      if (code >= 0xd800 && (code = text.codePointAt(at - 1)!) > 0xffff) at++;
      if (code < 0x20 && code !== 9) {
        column = code === 13
          ? 0
          : code === 8
          ? Math.max(column - 1, 0)
          : column;
        continue;
      }
      glyph = code < 0x7f ? NARROW : nextGlyph(glyph, code);
      const cells = code === 9 ? tabWidth(column, cols) : glyph & ADDED;
      // A program that has moved beyond the edge takes the window to be wider.
      if (column + cells > cols && column <= cols) {
        cursor.row = Math.min(cursor.row + 1, this.#rows);
        this.#end = reach = column = 0;
      }
      if ((column += cells) > reach) reach = column;
    }
    cursor.column = column;
    this.#glyph = glyph;
    if (reach < 0) return;
    this.#openLine = cursor.line;
    this.#end = Math.max(this.#end ?? 0, reach);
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
