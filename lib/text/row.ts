import { ADDED, JOINS, nextGlyph, NO_GLYPH, tabWidth } from "./width.ts";

/** One row of a window. It stays a string, as most rows are never edited. */
export class Row {
  text = "";
  /** How many cells the text takes. */
  width = 0;
  /** Whether the line of the row above has wrapped into this one. */
  continues = false;
  /** Whether each UTF-16 unit of the text is one cell. */
  #isPlain = true;
  readonly #cols: number;

  constructor(cols: number) {
    this.#cols = cols;
  }

  /** Writes `text`, which takes `cells`, over what is at `column`. */
  put(column: number, text: string, cells: number, isPlain: boolean): void {
    const end = column + cells;
    this.text = column === this.width
      ? this.text + text
      : this.#slice(0, column) + text + this.#slice(end, this.width);
    this.#isPlain = isPlain &&
      (this.#isPlain || (column === 0 && end >= this.width));
    this.width = Math.max(this.width, end);
  }

  /** Blanks the cells from `start` up to `end`. */
  erase(start: number, end: number): void {
    if (start >= end) return;
    if (end < this.width) {
      this.put(start, " ".repeat(end - start), end - start, true);
    } else if (start < this.width) {
      this.text = this.#slice(0, start);
      this.width = start;
      this.#isPlain ||= start === 0;
    }
  }

  /** Moves the cells from `column` on by `count`: left if that is negative. */
  shift(column: number, count: number, cols: number): void {
    if (column >= this.width) return;
    const start = column - Math.min(count, 0);
    const end = Math.min(this.width, cols - Math.max(count, 0));
    // A tab would take other cells in its new place.
    const [moved, isPlain] = [this.#slice(start, end, false), this.#isPlain];
    this.erase(column, Infinity);
    if (moved) this.put(start + count, moved, end - start, isPlain);
  }

  /** Returns the text of these cells. Part of a glyph, or no glyph, is blank. */
  #slice(start: number, end: number, keepsTabs = true): string {
    if (start >= end) return "";
    const { text } = this;
    if (this.#isPlain) return text.slice(start, end).padEnd(end - start);
    let [slice, filled, column] = ["", start, 0];
    for (let at = 0; at < text.length && column < end;) {
      const [from, left] = [at, column];
      for (let glyph = NO_GLYPH; at < text.length;) {
        const code = text.codePointAt(at)!;
        glyph = code === 9 ? NO_GLYPH : nextGlyph(glyph, code);
        if (at > from && !(glyph & JOINS)) break;
        column += code === 9 ? tabWidth(column, this.#cols) : glyph & ADDED;
        at += code > 0xffff ? 2 : 1;
      }
      if (left < start || column > end || (!keepsTabs && text[from] === "\t")) {
        continue;
      }
      slice += " ".repeat(left - filled) + text.slice(from, at);
      filled = column;
    }
    return slice + " ".repeat(end - filled);
  }
}
