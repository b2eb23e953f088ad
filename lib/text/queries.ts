/**
 * The queries that programs send to a terminal, and fixed answers to them. To
 * answer a new query, make `QUERY` match it (and the scanner's `QUERY_FINALS`,
 * for a CSI sequence), and add its answer to `answerTo`. A `Screen` answers from
 * xterm.js instead, and `lib/screen/emulator.ts` passes the queries that xterm.js
 * lacks to `answerTo`.
 */
import type { Size } from "../../ffi/mod.ts";

/**
 * This also matches queries without an answer, so that an error can name them.
 */
export const QUERY =
  // deno-lint-ignore no-control-regex -- BEL or ESC ends a string
  /^\x1b(?:\[(?:[>=]?0?c|\??\d+n|1[3-9]t|2[01]t|\?u|>0?q|\??\d+\$p)|\][\d;c]+;\?(?:\x07|\x1b\\))/;

/**
 * Answers as a terminal that is white on black, with its cursor at the top
 * left.
 */
export function answerTo(
  query: string,
  { cols, rows, pixelWidth, pixelHeight }: Required<Size>,
): string | undefined {
  const colour = (digits: string): string =>
    query.replace("?", `rgb:${digits}/${digits}/${digits}`);
  if (query.startsWith("\x1b]10;?")) return colour("ffff");
  if (query.startsWith("\x1b]11;?")) return colour("0000");
  const answer = {
    "[c": "[?1;2c",
    "[>c": "[>0;10;0c",
    "[5n": "[0n",
    "[6n": "[1;1R",
    "[?6n": "[?1;1R",
    "[14t": `[4;${pixelHeight};${pixelWidth}t`,
    "[18t": `[8;${rows};${cols}t`,
    "[19t": `[9;${rows};${cols}t`,
  }[query.slice(1).replace("0c", "c")];
  return answer && `\x1b${answer}`;
}
