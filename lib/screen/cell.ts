import { toHex } from "./colours.ts";
import type { IBufferCell } from "./xterm.ts";

/** One place on the screen. */
export interface Cell {
  /**
   * A character with its marks. A blank is `" "`, and a wide one's second half
   * `""`.
   */
  text: string;
  /** 2 for a wide character, and 0 for its second half. */
  width: number;
  /** A palette index from 0 to 255, `"#rrggbb"`, or `null` for the default. */
  foreground: number | string | null;
  /** As `foreground`. */
  background: number | string | null;
  /** SGR 1. */
  bold: boolean;
  /** SGR 2. */
  dim: boolean;
  /** SGR 3. */
  italic: boolean;
  /** SGR 4. */
  underline: boolean;
  /** SGR 7. The colours are given as they were before the swap. */
  inverse: boolean;
  /** SGR 8. The text is given all the same. */
  invisible: boolean;
  /** SGR 9. */
  strikethrough: boolean;
}

/** xterm.js gives -1 for the default colour. */
function toColour(value: number, isRgb: boolean): Cell["foreground"] {
  return isRgb ? toHex(value) : value < 0 ? null : value;
}

export function toCell(cell: IBufferCell): Cell {
  const width = cell.getWidth();
  return {
    text: cell.getChars() || (width === 0 ? "" : " "),
    width,
    foreground: toColour(cell.getFgColor(), cell.isFgRGB()),
    background: toColour(cell.getBgColor(), cell.isBgRGB()),
    bold: Boolean(cell.isBold()),
    dim: Boolean(cell.isDim()),
    italic: Boolean(cell.isItalic()),
    underline: Boolean(cell.isUnderline()),
    inverse: Boolean(cell.isInverse()),
    invisible: Boolean(cell.isInvisible()),
    strikethrough: Boolean(cell.isStrikethrough()),
  };
}
