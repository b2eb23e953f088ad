/** How many cells text takes, by the rules that `Screen`'s emulator has. */

/**
 * What `nextGlyph` knows of the last character. The lowest two bits are the
 * cells that it has added, and the next two the cells of its whole glyph.
 */
export type Glyph = number;
export const ADDED = 3;
/** Set if the character is part of the glyph before it. */
export const JOINS = 16;
const AFTER_JOINER = 32;
export const NO_GLYPH: Glyph = 0;
export const NARROW: Glyph = 1 | 1 << 2;
const WIDE: Glyph = 2 | 2 << 2;

const JOINER = 0x200d;
export const TAB_WIDTH = 8;

// What is known of a character by itself, besides its `Glyph`.
const IS_KNOWN = 16;
const IS_PICTURE = 32;
/** It makes the character before it an emoji, which is two cells wide. */
const IS_WIDENER = 64;

/** Built on first use, as these properties would add milliseconds to an import. */
let patterns: RegExp[] | undefined;
/** What is known of each character that has been seen. Unused pages take no memory. */
const kinds = new Uint8Array(0x110000);

function kindOf(code: number): number {
  patterns ??= [
    "\\p{Mn}\\p{Me}\\p{Cc}\u1160-\u11ff\u200b-\u200f\ufeff\u{e0000}-\u{e007f}",
    "\\p{Emoji_Presentation}\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\u4dbf\u4e00-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f265}\u{20000}-\u{3fffd}",
    "\\p{Regional_Indicator}",
    "\\p{Extended_Pictographic}",
    "\ufe0f\\p{Emoji_Modifier}",
  ].map((characters) => new RegExp(`[${characters}]`, "u"));
  const [isMark, isWide, isHalfFlag, isPicture, isWidener] = patterns
    .map((pattern) => pattern.test(String.fromCodePoint(code)));
  return kinds[code] = IS_KNOWN |
    (isMark ? NO_GLYPH : isWide && !isHalfFlag ? WIDE : NARROW) |
    (isPicture ? IS_PICTURE : 0) | (isWidener ? IS_WIDENER : 0);
}

/** Adds the character `code` to text that ends with `last`. */
export function nextGlyph(last: Glyph, code: number): Glyph {
  if (code >= 0x20 && code < 0x7f) return NARROW;
  const kind = kinds[code] || kindOf(code);
  if (kind < IS_PICTURE && kind & ADDED) return kind & 15;
  const cells = last >> 2 & 3;
  const widens = kind & IS_WIDENER ||
    (last & AFTER_JOINER && kind & IS_PICTURE);
  if (widens && cells > 0) return JOINS | 2 << 2 | 2 - cells;
  if (kind & ADDED) return kind & 15;
  return JOINS | cells << 2 | (code === JOINER ? AFTER_JOINER : 0);
}

/** A tab stops at the last of `cols` columns, and does not wrap. */
export function tabWidth(column: number, cols: number): number {
  return Math.max(
    Math.min(TAB_WIDTH - column % TAB_WIDTH, cols - 1 - column),
    0,
  );
}
