/** The screen's colours, as pictures show them and as queries are told. */

/** These match the fixed answers in `lib/text/queries.ts`. */
export const FOREGROUND = "#ffffff";
export const BACKGROUND = "#000000";
// deno-fmt-ignore
const BASIC_COLOURS = [
  0x000000, 0xcd3131, 0x0dbc79, 0xe5e510, 0x2472c8, 0xbc3fbc, 0x11a8cd, 0xe5e5e5,
  0x666666, 0xf14c4c, 0x23d18b, 0xf5f543, 0x3b8eea, 0xd670d6, 0x29b8db, 0xffffff,
];

export const toHex = (rgb: number): string =>
  `#${rgb.toString(16).padStart(6, "0")}`;

/** After the basic colours come a cube of 6 levels, and 24 greys. */
export function paletteColour(index: number): string {
  if (index < 16) return toHex(BASIC_COLOURS[index]);
  if (index >= 232) return toHex((8 + 10 * (index - 232)) * 0x010101);
  const [red, green, blue] = [36, 6, 1]
    .map((step) => Math.floor((index - 16) / step) % 6)
    .map((level) => level && 55 + 40 * level);
  return toHex(red << 16 | green << 8 | blue);
}
