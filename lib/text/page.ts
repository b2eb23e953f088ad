import type { Size } from "../../ffi/mod.ts";
import { Row } from "./row.ts";
import { ESC, isErase, MAX_MOVE, type Move, type Scan } from "./scanner.ts";
import { ADDED, NARROW, nextGlyph, NO_GLYPH, tabWidth } from "./width.ts";

/**
 * The control characters that a terminal acts on: BEL to SI, ESC, DEL and the
 * 8-bit ones. The others, such as NUL, separate fields, and stay in the text.
 */
const isControl = (code: number): boolean =>
  code < 0x20
    ? (code >= 7 && code <= 15) || code === ESC
    : code >= 0x7f && code < 0xa0;
/** Marks and NULs take no cells, so a row also has a limit in UTF-16 units. */
const MAX_UNITS_PER_CELL = 16;

/** Finds what may do more than add lines. */
// deno-lint-ignore no-control-regex -- all but tab, newline and CRLF
const REDRAW = /[\x07\x08\x0b\x0c\x0e\x0f\x7f-\x9f]|\r(?!\n)/;
const MAX_BACKLOG = 16 * 1024;
const JOINER = "\u200d";

const clamp = (value: number, min: number, max: number): number =>
  Math.max(min, Math.min(value, max));

/**
 * Turns output into lines of plain text. It follows the cursor through a window
 * as xterm.js does, so a redraw replaces exactly what it would replace there.
 * A row is passed on when it scrolls off the top.
 *
 * To lose no text, a page differs from a terminal in these ways:
 *
 * - Clearing the screen, or a jump to another row, turns the page: all rows are
 *   passed on, and the window is empty again.
 * - A line that is erased just before its newline is kept. grep does that to
 *   the lines of a file with CRLF.
 * - A newline also returns the cursor, and text that does not wrap is all kept.
 */
export class Page {
  readonly #onText: (text: string, isTurn: boolean) => void;
  readonly #isExact: boolean;
  /** A row is missing until text or a newline reaches it. */
  #rows: (Row | undefined)[] = [];
  #cols = 0;
  #height = 0;
  /** The column equals `#cols` once text has filled the row. */
  #column = 0;
  #row = 0;
  /** The rows that scroll. */
  #top = 0;
  #bottom = 0;
  #wraps = true;
  #glyph = NO_GLYPH;
  /** Text that is not laid out until something may need its places. */
  #backlog = "";
  #saved = { row: 0, column: 0, rows: this.#rows };
  /** The rows that have scrolled off, and have not yet been passed on. */
  #gone = "";
  /** Whether any row of this page has scrolled off. */
  #hasScrolled = false;
  /** Whether the text that has left ends within a line. */
  #isInLine = false;
  /** Whether a jump has told which row the cursor is on. */
  #isPlaced = false;
  /** Whether the cursor's row has had text, and only returns and erases since. */
  #isFresh = false;
  #erased: Row | undefined;

  /**
   * With `isExact`, jumps and newlines act as in a terminal. That suits a
   * Windows console, which draws its window anew with jumps.
   */
  constructor(
    size: Size,
    onText: (text: string, isTurn: boolean) => void,
    isExact = false,
  ) {
    this.#onText = onText;
    this.#isExact = isExact;
    this.resize(size);
  }

  /** Rows keep their text. A size of 0 means that none was set. */
  resize({ cols, rows }: Size): void {
    const height = Math.min(rows || 24, MAX_MOVE);
    cols = Math.max(cols || 80, 2);
    if (cols === this.#cols && height === this.#height) return;
    this.#layOut();
    // Terminals differ in how they wrap old rows anew, so no redraw may reach those.
    const kept = cols === this.#cols || this.#isExact ? height : 1;
    for (; this.#row >= kept; this.#row--) this.#passOn(this.#rows.shift());
    [this.#cols, this.#isPlaced] = [cols, false];
    if (height === this.#height) return;
    [this.#height, this.#top, this.#bottom] = [height, 0, height - 1];
  }

  write({ text, moves }: Scan): void {
    const isPlain =
      (moves.length === 0 || this.#isAtEnd && moves.every(isErase)) &&
      !REDRAW.test(text);
    if (isPlain && moves.length > 0) text = text.replaceAll("\x1b", "");
    this.#backlog += text;
    if (!isPlain || this.#backlog.length > MAX_BACKLOG) {
      this.#layOut(moves, isPlain);
    }
  }

  /** Whether nothing is after the cursor, so that an erase does nothing. */
  get #isAtEnd(): boolean {
    return this.#row >= this.#rows.length - 1 && this.#row <= this.#bottom &&
      this.#column >= (this.#rows[this.#row]?.width ?? 0);
  }

  #layOut(moves: readonly Move[] = [], isPlain = true): void {
    // Over old text, a joiner alone would join the emoji that is already there.
    let text = this.#backlog;
    this.#backlog = text.endsWith(JOINER) ? JOINER : "";
    if (this.#backlog) text = text.slice(0, -1);
    // Of a flood, only the lines that stay in the window need their places.
    let tail = isPlain && !this.#isExact ? text.length : -1;
    for (let left = this.#height; left > 0 && tail > 0; left--) {
      tail = text.lastIndexOf("\n", tail - 1);
    }
    for (let at = 0, count = 0; at < text.length;) {
      const code = text.charCodeAt(at);
      if (!isControl(code)) {
        at = this.#print(text, at);
        continue;
      }
      at++;
      this.#glyph = NO_GLYPH;
      if (code === 13) this.#column = 0;
      else if (code >= 10 && code <= 12) {
        this.#newline();
        if (at <= tail && this.#skip(text, at, tail + 1)) at = tail + 1;
      } else if (code === ESC) this.#move(moves[count++]);
      else if (code === 9) this.#tab();
      else if (code === 8) this.#moveBy(0, -1);
    }
    if (this.#gone) this.#onText(this.#gone, false);
    this.#gone = "";
  }

  /**
   * Returns the lines in the window, each but the last with its newline, and how
   * many of them are above the cursor's. It may first pass on earlier lines.
   */
  lines(): { lines: string[]; above: number } {
    this.#layOut();
    return this.#lines();
  }

  #lines(): { lines: string[]; above: number } {
    const rows = this.#rows;
    const start = this.#hasScrolled || this.#isExact
      ? 0
      : rows.findIndex(Boolean);
    // A redraw that is shorter than the last leaves blank rows below the cursor.
    const afterText = rows.findLastIndex((row) => row?.text) + 1;
    const end = Math.max(
      rows[afterText] ? afterText : afterText - 1,
      rows[this.#row] ? this.#row : 0,
    );
    const lines = this.#owesNewline(rows[start]) ? ["\n", ""] : [""];
    let above = lines.length - 1;
    for (let at = start; at >= 0 && at <= end; at++) {
      if (at > start && !rows[at]?.continues) {
        lines[lines.length - 1] += "\n";
        lines.push("");
        if (at <= this.#row) above++;
      }
      lines[lines.length - 1] += rows[at]?.text ?? "";
    }
    return { lines, above };
  }

  /** Passes on all rows. Later text starts afresh. */
  end(): void {
    this.#layOut();
    if (this.#backlog) this.#print(JOINER, 0);
    this.#backlog = "";
    this.#turn();
    this.#column = 0;
    this.#isInLine = this.#isPlaced = false;
  }

  /** Passes on the window and these whole lines, unless they would overwrite rows. */
  #skip(text: string, start: number, end: number): boolean {
    const isLast = this.#row === this.#rows.length - 1 &&
      !this.#rows[this.#row]?.text;
    if (!isLast || this.#bottom - this.#top < this.#height - 1) return false;
    this.#gone += this.#lines().lines.join("") +
      text.slice(start, end).replaceAll("\r", "");
    [this.#rows.length, this.#row, this.#saved.row] = [0, 0, 0];
    [this.#hasScrolled, this.#isInLine] = [true, false];
    return true;
  }

  /** Prints as much from `start` on as fits the row, and returns where that ends. */
  #print(text: string, start: number): number {
    const cols = this.#wraps ? this.#cols : Math.max(this.#cols, MAX_MOVE);
    const row = this.#rowWithRoom(cols);
    const room = cols - this.#column;
    const end = Math.min(text.length, start + MAX_UNITS_PER_CELL * cols);
    let [at, cells, glyph, isPlain] = [start, 0, this.#glyph, true];
    while (at < end) {
      let code = text.charCodeAt(at);
      if (code >= 0x20 && code < 0x7f) {
        if (cells >= room) break;
        cells++, at++, glyph = NARROW;
        continue;
      }
      if (isControl(code)) break;
      code = text.codePointAt(at)!;
      const next = nextGlyph(glyph, code);
      if (next & ADDED && cells + (next & ADDED) > room) break;
      cells += (glyph = next) & ADDED;
      at += code > 0xffff ? 2 : 1;
      if (next !== NARROW || code > 0xffff) isPlain = false;
    }
    if (at === start) {
      row.erase(this.#column, this.#cols);
      this.#down(true);
      this.#column = 0;
      return at;
    }
    row.put(this.#column, text.slice(start, at), cells, isPlain);
    this.#column += cells;
    this.#glyph = glyph;
    this.#isFresh = true;
    this.#erased = undefined;
    return at;
  }

  /** A tab erases nothing. It stays in the text if nothing is after it. */
  #tab(): void {
    const row = this.#rowWithRoom(this.#cols);
    const cells = tabWidth(this.#column, this.#cols);
    if (this.#column >= row.width) row.put(this.#column, "\t", cells, false);
    this.#column += cells;
  }

  /** Returns the cursor's row. Past its limit, the line goes on in a new page. */
  #rowWithRoom(cols: number): Row {
    const row = this.#rows[this.#row] ??= new Row(this.#cols);
    if (row.text.length < MAX_UNITS_PER_CELL * cols) return row;
    this.#turn();
    this.#column = 0;
    const next = this.#rows[this.#row] = new Row(this.#cols);
    next.continues = true;
    return next;
  }

  #newline(): void {
    this.#rows[this.#row] = this.#erased ?? this.#rows[this.#row] ??
      new Row(this.#cols);
    this.#erased = undefined;
    this.#isFresh = false;
    this.#down(false);
    this.#column = this.#isExact ? Math.min(this.#column, this.#cols - 1) : 0;
  }

  /** Moves one row down, and scrolls if it must. */
  #down(continues: boolean): void {
    if (this.#row === this.#bottom) this.#scroll(continues);
    else if (this.#row < this.#height - 1) this.#row++;
    (this.#rows[this.#row] ??= new Row(this.#cols)).continues = continues;
  }

  /** Scrolls up by one row. `continues` is for the new row. */
  #scroll(continues = false): void {
    const [rows, top] = [this.#rows, this.#top];
    const row = top === 0 ? rows.shift() : rows.splice(top, 1)[0];
    if (rows.length > this.#bottom) rows.splice(this.#bottom, 0, undefined);
    if (top === 0) this.#saved.row--;
    this.#passOn(row, top === this.#bottom ? continues : rows[top]?.continues);
  }

  #passOn(row: Row | undefined, goesOn = this.#rows[0]?.continues): void {
    if (!row && !this.#hasScrolled && !this.#isExact) return;
    if (this.#owesNewline(row)) this.#gone += "\n";
    this.#gone += goesOn ? row?.text ?? "" : `${row?.text ?? ""}\n`;
    this.#isInLine = goesOn ?? false;
    this.#hasScrolled = true;
  }

  #owesNewline(next: Row | undefined): boolean {
    // After a turn, the newline of an empty first row will do.
    return this.#isInLine && !next?.continues &&
      (this.#hasScrolled || Boolean(next?.text));
  }

  #turn(): void {
    if (this.#rows.length === 0) return;
    const text = this.#gone + this.#lines().lines.join("");
    if (text) this.#isInLine = !text.endsWith("\n");
    [this.#gone, this.#rows, this.#hasScrolled] = ["", [], false];
    this.#erased = undefined;
    this.#onText(text, true);
  }

  #move({ final, first, second, scrolls }: Move): void {
    if (final === "K") return this.#eraseInRow(first);
    this.#isFresh = false;
    this.#erased = undefined;
    const count = first || 1;
    const row = this.#rows[this.#row];
    const column = Math.min(this.#column, this.#cols - 1);
    const toStart = "EF".includes(final) ? -column : 0;
    if (final === "H" || final === "f") {
      this.#jump(count - 1, (second || 1) - 1);
    } else if (final === "C" || final === "a") this.#moveBy(0, count);
    else if (final === "D") this.#moveBy(0, -count);
    else if (final === "G" || final === "`") {
      this.#moveBy(0, count - 1 - column);
    } else if (final === "A" || final === "F") {
      if (scrolls && this.#row === this.#top) this.#insertRows(this.#top, 1);
      this.#moveBy(-count, toStart);
    } else if ("BEe".includes(final)) {
      if (scrolls && this.#row === this.#bottom) this.#scroll();
      this.#moveBy(count, toStart);
    } else if (final === "d") this.#jump(count - 1, column);
    else if (final === "J" && first === 2) this.#turn();
    else if (final === "J" && first === 0) {
      this.#eraseInRow(0);
      this.#rows.splice(this.#row + 1);
    } else if (final === "X") row?.erase(this.#column = column, column + count);
    else if (final === "P" || final === "@") {
      this.#column = column;
      row?.shift(column, final === "P" ? -count : count, this.#cols);
    } else if (final === "L" || final === "M") {
      if (this.#row < this.#top || this.#row > this.#bottom) return;
      this.#insertRows(this.#row, final === "L" ? count : -count);
      this.#column = 0;
    } else if (final === "S") {
      for (let n = Math.min(count, this.#height); n > 0; n--) this.#scroll();
    } else if (final === "T") this.#insertRows(this.#top, count);
    else if (final === "r") this.#setRegion(count, second);
    else if (final === "s" || final === "u") this.#saveOrRestore(final === "s");
    else if (final === "alternate") {
      this.#turn(), this.#saveOrRestore(first > 0);
    } else if (final === "reset") this.#turn(), this.#setRegion(1, 0);
    else if (final === "wrap") this.#wraps = first > 0;
    else if (final === "resize" && this.#isExact) {
      this.resize({ rows: first, cols: second });
    }
  }

  /** The rows count from 1, and 0 is the last. */
  #setRegion(top: number, bottom: number): void {
    bottom = Math.min(bottom || Infinity, this.#height);
    if (bottom <= top) return;
    [this.#top, this.#bottom] = [top - 1, bottom - 1];
    this.#jump(0, 0);
  }

  #moveBy(rows: number, columns: number): void {
    const top = this.#row < this.#top ? 0 : this.#top;
    const bottom = this.#row > this.#bottom ? this.#height - 1 : this.#bottom;
    const edge = this.#cols - 1;
    this.#row = clamp(this.#row + rows, top, bottom);
    this.#column = clamp(Math.min(this.#column, edge) + columns, 0, edge);
  }

  #jump(row: number, column: number): void {
    row = Math.min(row, this.#height - 1);
    if (!this.#isExact && (row !== this.#row || !this.#isPlaced)) this.#turn();
    this.#row = row;
    this.#column = Math.min(column, this.#cols - 1);
    this.#isPlaced = true;
  }

  #saveOrRestore(saves: boolean): void {
    const { row, column, rows } = this.#saved;
    if (saves) {
      this.#saved = { row: this.#row, column: this.#column, rows: this.#rows };
    } else if (rows === this.#rows || this.#isExact) {
      this.#row = clamp(row, 0, this.#height - 1);
      this.#column = Math.min(column, this.#cols - 1);
    } else this.#jump(Math.max(row, 0), column);
  }

  #eraseInRow(mode: number): void {
    const [row, column] = [this.#rows[this.#row], this.#column];
    if (!row || mode > 2) return;
    if (mode === 1) row.erase(0, column + 1);
    else if (mode === 0 && column > 0) row.erase(column, Infinity);
    else {
      if (this.#isFresh && column === 0) this.#erased ??= row;
      this.#rows[this.#row] = new Row(this.#cols);
    }
  }

  /** Inserts blank rows at `at`, or deletes rows if `count` is negative. */
  #insertRows(at: number, count: number): void {
    const rows = this.#rows;
    const end = this.#bottom + 1;
    if (at >= rows.length) return;
    const blanks = new Array(Math.min(Math.abs(count), end - at));
    rows.splice(count > 0 ? end - blanks.length : at, blanks.length);
    if (count > 0) rows.splice(at, 0, ...blanks);
    else if (rows.length > end - blanks.length) {
      rows.splice(end - blanks.length, 0, ...blanks);
    }
  }
}
