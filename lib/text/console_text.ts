/** `RunResult.text` for a console that draws its window anew. */
import { EscapeParser, RESET } from "./escapes.ts";
import { Line } from "./line.ts";
import { isControl, TAB_WIDTH, widthOf } from "./width.ts";
import type { Size } from "../../ffi/mod.ts";

/** A run of printable ASCII, or any one character. */
const TOKEN = /[ -~]+|[^]/gu;
const ALTERNATE_SCREEN = /^\?(?:47|104[79])$/;
const PIECE_SIZE = 64 * 1024;

/** Returns each line that a window of that size has shown, with wraps undone. */
export function consoleText(output: Uint8Array, size: Size): string {
  const text = new TextDecoder().decode(output);
  const parser = new EscapeParser();
  const view = new ConsoleWindow(size);
  for (let at = 0; at < text.length; at += PIECE_SIZE) {
    const piece = text.slice(at, at + PIECE_SIZE);
    view.write(parser.strip(piece, (before, parameters, final) => {
      view.write(before);
      view.control(parameters, final);
    }));
  }
  view.write(parser.abandon());
  return view.end();
}

class Row extends Line {
  /** Whether the text goes on in the next row. */
  wraps = false;
  /** The column at which `write` would add text. */
  next = 0;
}

const emptyRow = (): Row => new Row("");

/** The rows that the cursor can reach, and the text of those that have gone. */
class ConsoleWindow {
  #gone = "";
  /** It lacks the rows below the lowest one that has been used. */
  #rows: Row[] = [];
  #width: number;
  #height: number;
  #row = 0;
  /** It equals the width after text has filled the row. */
  #column = 0;
  #saved: [row: number, column: number] = [0, 0];

  constructor({ cols, rows }: Size) {
    [this.#width, this.#height] = [cols || 1, rows || 1];
  }

  write(text: string): void {
    for (const token of text.match(TOKEN) ?? []) {
      if (token === "\r") this.#column = 0;
      else if ("\n\v\f".includes(token)) this.#lineFeed(false);
      else if (token === "\b") this.#moveBy(0, -1);
      else if (token === "\t") this.#tab();
      else if (isControl(token)) continue;
      else if (token[0] > "~") this.#put(token, widthOf(token));
      else {
        for (let at = 0; at < token.length;) {
          const room = this.#width - this.#column || this.#width;
          const part = token.slice(at, at += room);
          this.#put(part, part.length);
        }
      }
    }
  }

  control(parameters: string, final: string): void {
    if (
      final === RESET ||
      ("hl".includes(final) && ALTERNATE_SCREEN.test(parameters))
    ) {
      this.#clear();
      return this.#moveTo(0, 0);
    }
    if (final === "m" || !/^[\d;]*$/.test(parameters)) return;
    const [first, second, third] = parameters.split(";").map(Number);
    const count = first || 1;
    if ("AF".includes(final)) this.#moveBy(-count, 0);
    else if ("BEe".includes(final)) this.#moveBy(count, 0);
    else if ("Ca".includes(final)) this.#moveBy(0, count);
    else if (final === "D") this.#moveBy(0, -count);
    else if ("G`".includes(final)) this.#moveTo(this.#row, count - 1);
    else if ("Hf".includes(final)) this.#moveTo(count - 1, (second || 1) - 1);
    else if (final === "d") this.#moveTo(count - 1, this.#column);
    else if (final === "s") this.#saved = [this.#row, this.#column];
    else if (final === "u") this.#moveTo(...this.#saved);
    else if (final === "J" && first === 2) this.#clear();
    else if (final === "t" && first === 8 && second && third) {
      [this.#height, this.#width] = [second, third];
      this.#moveBy(0, 0);
    } else if ("JKLMPX@".includes(final)) this.#edit(final, first);
    if ("EFLM".includes(final)) this.#column = 0;
  }

  end(): string {
    this.#takeRows(Math.max(this.#usedRows(), this.#row + 1) - 1);
    return this.#gone + (this.#rows[0] ?? "");
  }

  get #line(): Row {
    while (this.#rows.length <= this.#row) this.#rows.push(emptyRow());
    return this.#rows[this.#row];
  }

  #put(text: string, cells: number): void {
    if (this.#column + cells > this.#width) {
      this.#lineFeed(true);
      this.#column = 0;
    }
    const line = this.#line;
    // Setting a line's column splits it into cells, which is slow for a flood.
    if (line.next !== this.#column) line.column = this.#column;
    line.write(text);
    line.next = this.#column = Math.min(this.#column + cells, this.#width);
  }

  #tab(): void {
    const cells = TAB_WIDTH - this.#column % TAB_WIDTH;
    if (this.#column + cells < this.#width) this.#put("\t", cells);
    else this.#moveBy(0, cells);
  }

  #lineFeed(wraps: boolean): void {
    this.#line.wraps = wraps;
    if (this.#row === this.#height - 1) this.#takeRows(1);
    this.#moveBy(1, 0);
  }

  #moveBy(rows: number, columns: number): void {
    const column = Math.min(this.#column, this.#width - 1);
    this.#moveTo(this.#row + rows, column + columns);
  }

  #moveTo(row: number, column: number): void {
    this.#row = Math.max(Math.min(row, this.#height - 1), 0);
    this.#column = Math.max(Math.min(column, this.#width - 1), 0);
  }

  #edit(final: string, parameter: number): void {
    const [rows, line] = [this.#rows, this.#line];
    const count = Math.min(parameter || 1, this.#height);
    if (final === "L") {
      rows.splice(this.#row, 0, ...Array.from({ length: count }, emptyRow));
      rows.splice(this.#height);
    } else if (final === "M") rows.splice(this.#row, count);
    else if (final !== "J" || parameter === 0) {
      line.next = line.column = this.#column;
      line.control(final === "J" ? "K" : final, parameter);
      if (final === "J") rows.length = this.#row + 1;
      if ("JK".includes(final) && parameter !== 1) line.wraps = false;
    }
  }

  /** Clearing the window erases nothing that was printed. */
  #clear(): void {
    this.#takeRows(this.#usedRows());
  }

  #usedRows(): number {
    return this.#rows.findLastIndex((row) => row.text !== "") + 1;
  }

  #takeRows(count: number): void {
    for (; count > 0; count--) {
      const row = this.#rows.shift() ?? emptyRow();
      this.#gone += row.wraps ? row.text : `${row.text}\n`;
    }
  }
}
