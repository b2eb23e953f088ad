/** The line that a scrolling terminal's cursor is on. */
import { MAX_MOVE, TAB_WIDTH, widthOf } from "./width.ts";

/**
 * A longer line counts as wrapped, so the cursor cannot return to its start.
 */
const MAX_LINE_LENGTH = 16 * 1024;
const ASCII = /^[\0-~]*$/;

/** Splits text into cells. A wide character has an empty cell after it. */
function toCells(text: string): string[] {
  if (ASCII.test(text)) return text.split("");
  const cells: string[] = [];
  for (const character of text) {
    const width = widthOf(character);
    if (cells.length > 0 && width === 0) {
      cells[cells.length - (cells.at(-1) ? 1 : 2)] += character;
    } else if (width === 2) cells.push(character, "");
    else cells.push(character);
  }
  return cells;
}

export class Line {
  /**
   * Text written at the cursor. It is put into cells only if that is needed.
   */
  #pending = "";
  #cells: string[] = [];
  #column = 0;

  /** Starts with `text`, and with the cursor after it. */
  constructor(text: string) {
    this.#pending = text;
  }

  get column(): number {
    this.#applyPending();
    return this.#column;
  }

  set column(column: number) {
    this.#applyPending();
    this.#column = column;
  }

  toString(): string {
    return this.text;
  }

  get text(): string {
    if (this.#cells.length === 0 && this.#column === 0) return this.#pending;
    this.#applyPending();
    return this.#cells.join("");
  }

  get isTooLong(): boolean {
    return this.#pending.length + Math.max(this.#cells.length, this.#column) >
      MAX_LINE_LENGTH;
  }

  write(text: string): void {
    this.#pending += text;
  }

  /**
   * Acts on a CSI sequence, if it is one that moves or erases within a line.
   */
  control(final: string, parameter = 0): void {
    if (!"CDGKPX@`a".includes(final)) return;
    this.#applyPending();
    const cells = this.#cells;
    const column = this.#column;
    const count = Math.min(parameter || 1, MAX_MOVE);
    // The terminal's right edge stops the cursor.
    const edge = Math.max(MAX_MOVE, cells.length + TAB_WIDTH, column);
    if ("Ca".includes(final)) this.#column = Math.min(column + count, edge);
    else if (final === "D") this.#column = Math.max(column - count, 0);
    else if (final === "G" || final === "`") this.#column = count - 1;
    else if (final === "P") cells.splice(column, count);
    else if (final === "X") this.#blank(column, column + count);
    else if (final === "@") {
      this.#split(column);
      if (column < cells.length) cells.splice(column, 0, ..." ".repeat(count));
      cells.splice(MAX_LINE_LENGTH);
    } else if (parameter === 0) this.#blank(column, Infinity);
    else this.#blank(0, parameter === 1 ? column + 1 : Infinity);
  }

  #blank(start: number, end: number): void {
    this.#split(start);
    this.#split(end);
    if (end < this.#cells.length) this.#cells.fill(" ", start, end);
    else this.#cells.splice(start);
  }

  #applyPending(): void {
    if (!this.#pending) return;
    this.#pending.split("\t").forEach((text, index) => {
      if (index > 0) this.#tab();
      if (text) this.#put(toCells(text));
    });
    this.#pending = "";
  }

  /**
   * A tab erases nothing. At the line's end it stays, with empty cells after
   * it.
   */
  #tab(): void {
    const width = TAB_WIDTH - this.#column % TAB_WIDTH;
    if (this.#column < this.#cells.length) this.#column += width;
    else this.#put(["\t", ...new Array(width - 1).fill("")]);
  }

  #put(added: string[]): void {
    const cells = this.#cells;
    this.#split(this.#column);
    this.#split(this.#column + added.length);
    while (cells.length < this.#column) cells.push(" ");
    for (const cell of added) cells[this.#column++] = cell;
  }

  /** Blanks a wide character or a tab that an edit at `column` would split. */
  #split(column: number): void {
    const cells = this.#cells;
    if (cells[column] !== "") return;
    let [start, end] = [column, column];
    while (start > 0 && cells[start] === "") start--;
    while (cells[end] === "") end++;
    if (end < cells.length) cells.fill(" ", start, end);
    else cells.length = start;
  }
}
