import { Line } from "./line.ts";

/** The cursor can go back up over this many lines, more than a window has. */
const MAX_ROWS = 256;

/** A receiver of a page's text. */
export interface Outlet {
  readonly onText: (text: string) => void;
  /** What it has been given of each row that is still on the page. */
  emitted: string[];
}

/**
 * The last lines of a scrolling terminal, which a program can still redraw. A
 * line is emitted when it leaves the page.
 *
 * The terminal's height is unknown, so a row's number does not tell which line
 * it holds. A jump to another row therefore overwrites nothing: the page is
 * emitted, and a new one starts.
 */
export class Page {
  readonly #main: Outlet;
  readonly #outlets: Set<Outlet>;
  /** A row stays a string until the cursor returns to it. */
  #rows: (Line | string)[] = [""];
  /** The cursor's index in `#rows`. */
  #row = 0;
  /** The terminal's number for the first row, if a jump has told it. */
  #firstRowNumber = NaN;
  /**
   * Whether a jump has left a line that a newline must end before more text.
   */
  #owesNewline = false;
  #saved: { line: Line; column: number } | undefined;

  constructor(onText: (text: string) => void) {
    this.#main = { onText, emitted: [] };
    this.#outlets = new Set([this.#main]);
  }

  /** Adds an outlet, which gets all that the main one has not yet been given. */
  addOutlet(onText: Outlet["onText"]): Outlet {
    const outlet = { onText, emitted: [...this.#main.emitted] };
    this.#outlets.add(outlet);
    return outlet;
  }

  removeOutlet(outlet: Outlet): void {
    this.#outlets.delete(outlet);
  }

  /** The line that the cursor is on. */
  get line(): Line {
    const row = this.#rows[this.#row];
    return typeof row === "string"
      ? this.#rows[this.#row] = new Line(row)
      : row;
  }

  /** Writes text whose only control characters are tabs and newlines. */
  write(text: string): void {
    if (!text) return;
    if (this.#owesNewline && text[0] !== "\n") this.#emit("\n");
    this.#owesNewline = false;
    let start = 0;
    for (let end; (end = text.indexOf("\n", start)) >= 0; start = end + 1) {
      this.line.write(text.slice(start, end));
      if (this.#row === this.#rows.length - 1) {
        return this.#append(text.slice(end + 1));
      }
      this.#row++;
      this.line.column = 0;
    }
    this.#writeInLine(text.slice(start));
  }

  /** A negative `count` moves up. */
  moveDown(count: number): void {
    const { column } = this.line;
    // A move beyond any window asks for the bottom, and adds no lines.
    if (count >= MAX_ROWS) this.#row = this.#rows.length - 1;
    else this.#row = Math.max(this.#row + count, 0);
    while (this.#rows.length <= this.#row) this.#rows.push("");
    this.#emitTop(Math.min(this.#rows.length - MAX_ROWS, this.#row));
    this.line.column = column;
  }

  /** Moves to a row and a column of the terminal, counted from 1. */
  jumpTo(row: number, column: number): void {
    if (row !== this.#firstRowNumber + this.#row) {
      this.#turn();
      this.#firstRowNumber = row;
    }
    this.line.control("G", column);
  }

  /** `CSI J`. Clearing the whole screen erases nothing that was printed. */
  erase(mode: number): void {
    if (mode === 2) this.#turn();
    if (mode !== 0) return;
    this.line.control("K");
    this.#rows.length = this.#row + 1;
  }

  insertLines(count: number): void {
    const blanks = new Array(Math.min(count, MAX_ROWS)).fill("");
    this.#rows.splice(this.#row, 0, ...blanks);
    this.#emitTop(Math.min(this.#rows.length - MAX_ROWS, this.#row));
    this.#rows.length = Math.min(this.#rows.length, 2 * MAX_ROWS);
  }

  deleteLines(count: number): void {
    this.#rows.splice(this.#row, count);
    if (this.#rows.length === this.#row) this.#rows.push("");
  }

  saveCursor(): void {
    this.#saved = { line: this.line, column: this.line.column };
  }

  restoreCursor(): void {
    if (!this.#saved) return;
    const row = this.#rows.indexOf(this.#saved.line);
    if (row < 0) return this.#turn();
    this.#row = row;
    this.line.column = this.#saved.column;
  }

  /** Emits what is new or has changed in each row, and keeps the rows. */
  flush(outlet: Outlet = this.#main): void {
    const texts = this.#texts();
    texts.forEach((text, row) => outlet.onText(newPart(outlet, text, row)));
    outlet.emitted = texts;
  }

  /**
   * Does the same for the rows above the cursor, which are complete for now.
   * Returns what `flush` would emit of the others.
   */
  flushLines(outlet: Outlet): string {
    let rest = "";
    this.#texts().forEach((text, row) => {
      if (row >= this.#row) return rest += newPart(outlet, text, row);
      outlet.onText(newPart(outlet, text, row));
      outlet.emitted[row] = text;
    });
    return rest;
  }

  /** Emits all rows, and starts afresh. */
  end(): void {
    this.#turn();
    this.#owesNewline = false;
    this.#saved = undefined;
  }

  #texts(): string[] {
    const texts = this.#rows.map(String);
    // A redraw that is shorter than the last leaves blank rows below the
    // cursor.
    while (texts.length - 1 > this.#row && !texts.at(-1) && !texts.at(-2)) {
      texts.pop();
    }
    const last = texts.length - 1;
    return texts.map((text, row) => row < last ? `${text}\n` : text);
  }

  /** Ends the last row, and adds `text` below it. */
  #append(text: string): void {
    // Of a flood, only the last lines need to be taken apart.
    const lines: string[] = [];
    let end = text.length;
    while (end >= 0 && lines.length < MAX_ROWS) {
      const start = end === 0 ? 0 : text.lastIndexOf("\n", end - 1) + 1;
      lines.push(text.slice(start, end));
      end = start - 1;
    }
    this.#emitTop(this.#rows.length + lines.length - MAX_ROWS);
    if (end >= 0) {
      this.#emit(text.slice(0, end + 1));
      this.#firstRowNumber = NaN;
    }
    this.#rows.push(...lines.slice(1).reverse(), "");
    this.#row = this.#rows.length - 1;
    this.#writeInLine(lines[0]);
  }

  #writeInLine(text: string): void {
    this.line.write(text);
    if (!this.line.isTooLong) return;
    this.#emitTop(this.#row);
    for (const outlet of this.#outlets) {
      outlet.onText(newPart(outlet, this.line.text, 0));
      outlet.emitted[0] = "";
    }
    this.#rows[0] = "";
  }

  /** Emits the first `count` rows, and removes them. */
  #emitTop(count: number): void {
    for (; count > 0; count--) {
      const text = `${this.#rows.shift()}\n`;
      for (const outlet of this.#outlets) {
        outlet.onText(newPart(outlet, text, 0));
        outlet.emitted.shift();
      }
      this.#row--;
      this.#firstRowNumber++;
    }
  }

  #emit(text: string): void {
    for (const { onText } of this.#outlets) onText(text);
  }

  /** Emits all rows, and starts a new page. */
  #turn(): void {
    for (const outlet of this.#outlets) this.flush(outlet);
    this.#owesNewline ||= this.#main.emitted.at(-1) !== "";
    for (const outlet of this.#outlets) outlet.emitted = [];
    this.#rows = [""];
    this.#row = 0;
    this.#firstRowNumber = NaN;
  }
}

/** Returns what a row's text adds to the outlet's, or all of a redrawn row. */
function newPart({ emitted }: Outlet, text: string, row: number): string {
  const earlier = emitted[row] ?? "";
  return text.startsWith(earlier) ? text.slice(earlier.length) : text;
}
