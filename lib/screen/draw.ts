/** The escape sequences that draw a buffer's cells. */
import { coreOf, type Pen } from "./internals.ts";
import type { IBuffer, IBufferCell, IBufferLine, Xterm } from "./xterm.ts";

const RESET = "\x1b[m";
const NO_LINK = "\x1b]8;;\x1b\\";
/**
 * Characters that could join a neighbouring cell, if both were printed in a
 * row.
 */
const JOINER =
  /[\p{M}\p{Cf}\p{Regional_Indicator}\p{Emoji_Modifier}\p{Grapheme_Extend}\u0d4e\u0e33\u0eb3\u1100-\u11ff\ua960-\ua97f\ud7b0-\ud7ff]/u;

// xterm.js keeps a colour's kind in these bits.
const [PALETTE_16, PALETTE_256, RGB] = [1 << 24, 2 << 24, 3 << 24];

/**
 * `base` is 30 for the foreground, 40 for the background, 50 for underlines.
 */
function colourCode(base: number, mode: number, value: number): string {
  if (mode === RGB) {
    return `${base + 8};2;${value >> 16 & 255};${value >> 8 & 255};${
      value & 255
    }`;
  }
  if (mode === PALETTE_256) return `${base + 8};5;${value & 255}`;
  return mode === PALETTE_16
    ? String(base + (value < 8 ? value : value + 52))
    : "";
}

/** Returns the sequence that selects the colours and styles of `pen`. */
export function styleOf(pen: Pen): string {
  if (pen.isAttributeDefault()) return RESET;
  // xterm.js underlines a link by itself.
  const extended = pen.hasExtendedAttrs() ? pen.extended : undefined;
  const underline = extended?.urlId
    ? Number(pen.getUnderlineStyle() > 0)
    : pen.isUnderline() && (extended?.underlineStyle || 1);
  const lineColour = underline && extended?.underlineColor;
  const codes = [
    pen.isBold() && 1,
    pen.isDim() && 2,
    pen.isItalic() && 3,
    underline > 1 ? `4:${underline}` : underline && 4,
    pen.isBlink() && 5,
    pen.isInverse() && 7,
    pen.isInvisible() && 8,
    pen.isStrikethrough() && 9,
    pen.isOverline() && 53,
    colourCode(30, pen.getFgColorMode(), pen.getFgColor()),
    colourCode(40, pen.getBgColorMode(), pen.getBgColor()),
    lineColour && colourCode(50, lineColour & RGB, lineColour),
  ];
  return `\x1b[${["0", ...codes.filter(Boolean)].join(";")}m`;
}

/** Prints cells, and changes the style and the link only where they differ. */
export class Painter {
  text = "";
  readonly #xterm: Xterm;
  #style = RESET;
  #link = NO_LINK;
  /** Each row repeats its links' targets, which could add up to gigabytes. */
  #linkBudget = 4 * 1024 * 1024;
  #mayJoin = false;

  constructor(xterm: Xterm) {
    this.#xterm = xterm;
  }

  /** Draws all lines from the top left, so that the first ones scroll off. */
  drawBuffer(buffer: IBuffer): void {
    const { cols, rows } = this.#xterm;
    const cell = buffer.getNullCell();
    const count = Math.min(buffer.length, buffer.baseY + rows);
    for (let row = 0; row < count; row++) {
      const line = buffer.getLine(row)!;
      const wraps = row + 1 < count && buffer.getLine(row + 1)!.isWrapped;
      const isContinued = row > 0 && line.isWrapped;
      // Only a character beyond a full row makes a line wrap.
      const end = wraps
        ? cols
        : Math.max(usedLength(line, cols, cell), Number(isContinued));
      for (let col = 0; col < end;) {
        col += this.print(
          line.getCell(col, cell) ?? buffer.getNullCell(),
          cols - col,
        );
      }
      if (wraps) continue;
      this.usePen();
      // A line that wrapping has scrolled in has the background of that moment.
      if (isContinued && usedLength(line, cols, cell) < cols) {
        this.text += "\x1b[K";
      }
      if (row + 1 < count) this.text += "\r\n";
    }
  }

  /** Prints a cell, with `room` columns left. Returns how many it took. */
  print(cell: IBufferCell, room: number): number {
    // Half of a wide character shows as a blank.
    const isWhole = cell.getWidth() > 0 && cell.getWidth() <= room;
    const text = (isWhole && cell.getChars()) || " ";
    const mayJoin = text > "~" && JOINER.test(text);
    this.usePen(cell as IBufferCell & Pen);
    if (mayJoin || this.#mayJoin) this.text += this.#style;
    this.#mayJoin = mayJoin;
    this.text += text;
    return text === " " ? 1 : cell.getWidth();
  }

  /** Without a pen, selects the default style. */
  usePen(pen?: Pen): void {
    const id = pen?.hasExtendedAttrs() && pen.extended.urlId;
    const link = id ? this.#linkTo(id) : NO_LINK;
    // A link without a target keeps the dashed line that xterm.js gives it.
    const style = (pen ? styleOf(pen) : RESET) +
      (id && link === NO_LINK ? "\x1b[4:5m" : "");
    if (style !== this.#style) this.text += this.#style = style;
    if (link === this.#link) return;
    this.text += this.#link = link;
    if (link !== NO_LINK) this.#linkBudget -= link.length;
  }

  #linkTo(linkId: number): string {
    const link = coreOf(this.#xterm)._oscLinkService.getLinkData(linkId);
    if (!link?.uri || this.#linkBudget <= 0) return NO_LINK;
    return `\x1b]8;${link.id ? `id=${link.id}` : ""};${link.uri}\x1b\\`;
  }
}

/**
 * Returns how many columns are left once the default blanks at the end are cut.
 */
function usedLength(
  line: IBufferLine,
  cols: number,
  cell: IBufferCell,
): number {
  let length = Math.min(cols, line.length);
  for (; length > 0; length--) {
    line.getCell(length - 1, cell);
    if (
      cell.getChars() || cell.getWidth() === 0 || !cell.isAttributeDefault()
    ) break;
  }
  return length;
}
