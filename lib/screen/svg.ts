/**
 * Draws a screen as a picture that needs no script, style sheet or font file.
 */
import type { Cell } from "./cell.ts";
import { BACKGROUND, FOREGROUND, paletteColour } from "./colours.ts";

const CELL_WIDTH = 9;
const CELL_HEIGHT = 18;
const BASELINE = 14;
const MARGIN = 9;
const FONT =
  `font-family="ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace" font-size="15"`;
const NOT_XML = /[^ -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

/** Neighbouring cells with one style, which become one `<text>` element. */
interface Run {
  readonly col: number;
  readonly style: string;
  readonly background: string;
  /** Only ASCII is joined into runs. Other glyphs may have another width. */
  readonly isAscii: boolean;
  text: string;
  width: number;
}

export function toSvg(rows: Cell[][]): string {
  const width = rows[0].length * CELL_WIDTH + 2 * MARGIN;
  const height = rows.length * CELL_HEIGHT + 2 * MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ${FONT}>`,
    `<rect width="${width}" height="${height}" rx="6" fill="${BACKGROUND}"/>`,
    ...rows.map((cells, row) => drawRow(toRuns(cells), row)).filter(Boolean),
    "</svg>\n",
  ].join("\n");
}

function drawRow(runs: Run[], row: number): string {
  const y = MARGIN + row * CELL_HEIGHT;
  let boxes = "";
  let texts = "";
  for (const { col, style, background, text, width } of runs) {
    const x = MARGIN + col * CELL_WIDTH;
    if (background !== BACKGROUND) {
      const size = `width="${width * CELL_WIDTH}" height="${CELL_HEIGHT}"`;
      boxes +=
        `<rect x="${x}" y="${y}" ${size} fill="${background}" shape-rendering="crispEdges"/>`;
    }
    const shown = style.includes("decoration") ? text : text.replace(/ +$/, "");
    if (!shown) continue;
    const length = (width - (text.length - shown.length)) * CELL_WIDTH;
    // Chromium does not let `xml:space` be inherited.
    texts += `<text xml:space="preserve" x="${x}" y="${
      y + BASELINE
    }" textLength="${length}"${style}>${escape(shown)}</text>`;
  }
  return boxes + texts;
}

function toRuns(cells: Cell[]): Run[] {
  const runs: Run[] = [];
  cells.forEach((cell, col) => {
    if (cell.width === 0) return;
    const colours = [
      toColour(cell.foreground) ?? FOREGROUND,
      toColour(cell.background) ?? BACKGROUND,
    ];
    const [foreground, background] = cell.inverse ? colours.reverse() : colours;
    const style = styleOf(cell, foreground);
    const { width } = cell;
    const text = cell.invisible ? " " : cell.text;
    const isAscii = width === 1 && /^[ -~]$/.test(text);
    const last = runs.at(-1);
    if (
      isAscii && last?.isAscii && last.style === style &&
      last.background === background
    ) {
      last.text += text;
      last.width++;
    } else runs.push({ col, style, background, isAscii, text, width });
  });
  return runs;
}

function styleOf(cell: Cell, colour: string): string {
  const lines = `${cell.underline ? "underline " : ""}${
    cell.strikethrough ? "line-through" : ""
  }`.trim();
  return ` fill="${colour}"` + (cell.bold ? ' font-weight="bold"' : "") +
    (cell.italic ? ' font-style="italic"' : "") +
    (cell.dim ? ' opacity="0.6"' : "") +
    (lines && ` text-decoration="${lines}"`);
}

function toColour(colour: Cell["foreground"]): string | null {
  return typeof colour === "number" ? paletteColour(colour) : colour;
}

function escape(text: string): string {
  return text.replace(NOT_XML, "\ufffd")
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
