/** The screen as text: plain, or with its styles marked. */
import { findEarliest } from "../text/match.ts";
import { type Cell, toCell } from "./cell.ts";
import type { IBufferLine, Xterm } from "./xterm.ts";

/** A cell's place, counted from 0 at the top left. */
export interface Point {
  /** The column. */
  col: number;
  /** The row. */
  row: number;
}

// deno-fmt-ignore
const STYLES = [
  "bold", "dim", "italic", "underline", "inverse", "invisible", "strikethrough",
] as const;
// deno-fmt-ignore
const COLOUR_NAMES = [
  "black", "red", "green", "yellow", "blue", "magenta", "cyan", "white",
];

/**
 * Returns the rows, without trailing blanks and without empty rows at the end.
 */
export function textOf(
  xterm: Xterm,
  { scrollback = false, styles = false } = {},
): string {
  const { cols, buffer: { active } } = xterm;
  const rows: string[] = [];
  const end = active.baseY + xterm.rows;
  for (let row = scrollback ? 0 : active.baseY; row < end; row++) {
    const line = active.getLine(row);
    const text = styles
      ? withStyles(cellsOf(line, cols))
      : line?.translateToString(true, 0, cols);
    rows.push(text?.trimEnd() ?? "");
  }
  return rows.join("\n").trimEnd();
}

/** Returns the first cell of the first match in `textOf`. */
export function findCell(
  xterm: Xterm,
  patterns: (string | RegExp)[],
): Point | null {
  const rows = findEarliest(textOf(xterm), patterns)?.before.split("\n");
  if (!rows) return null;
  const { cols, buffer: { active } } = xterm;
  const row = rows.length - 1;
  // A cell can hold several characters, and a character can take two cells.
  let length = 0;
  const col = cellsOf(active.getLine(active.baseY + row), cols)
    .findIndex(({ text }) => (length += text.length) > rows[row].length);
  return { col: col < 0 ? cols - 1 : col, row };
}

function cellsOf(line: IBufferLine | undefined, cols: number): Cell[] {
  const length = Math.min(line?.length ?? 0, cols);
  return Array.from({ length }, (_, col) => toCell(line!.getCell(col)!));
}

/** Returns a row such as `a <bold fg=red>warning</>`. */
function withStyles(cells: Cell[]): string {
  const end = cells.findLastIndex(isVisible) + 1;
  let text = "";
  let open = "";
  for (const cell of cells.slice(0, end).filter(({ width }) => width > 0)) {
    const mark = markOf(cell);
    if (mark !== open) text += (open && "</>") + (mark && `<${mark}>`);
    open = mark;
    text += cell.text;
  }
  return text + (open && "</>");
}

/** A blank shows only by its background or by a line through it. */
function isVisible(cell: Cell): boolean {
  return cell.text !== " " || cell.background !== null || cell.inverse ||
    cell.underline || cell.strikethrough;
}

function markOf(cell: Cell): string {
  const words: string[] = STYLES.filter((style) => cell[style]);
  if (cell.foreground !== null) words.push(`fg=${nameOf(cell.foreground)}`);
  if (cell.background !== null) words.push(`bg=${nameOf(cell.background)}`);
  return words.join(" ");
}

function nameOf(colour: number | string): string {
  if (typeof colour === "string" || colour >= 16) return String(colour);
  return (colour < 8 ? "" : "bright-") + COLOUR_NAMES[colour % 8];
}
