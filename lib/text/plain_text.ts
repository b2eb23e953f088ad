import { type Size, toUtf8 } from "../../ffi/mod.ts";
import { checkInteger, checkOptions, checkString } from "../validate.ts";
import { Page } from "./page.ts";
import { MAX_MOVE, Scanner } from "./scanner.ts";

/** Where a window's height is unknown, the cursor can go back this many rows. */
export const UNKNOWN_HEIGHT = 256;
const PIECE_SIZE = 64 * 1024;

/**
 * The lines that a terminal of `cols` columns, 80 by default, shows for `text`.
 * Escape sequences go, and redraws take effect: `\r`, `\b`, moving the cursor and
 * erasing. A wrapped line is still one line. Sending the cursor to another row
 * starts a new line. For a full-screen program, use `Screen`.
 *
 * ```ts
 * import { plainText } from "@openpt/pty/expect";
 *
 * console.log(plainText("10%\r\x1b[K\x1b[32mdone\x1b[m\r\n")); // done
 * ```
 *
 * @throws {TypeError} If `text` is not a string, or an option is unknown.
 * @throws {RangeError} If `cols` is not an integer from 1 to 1000.
 */
export function plainText(
  text: string,
  options: { cols?: number } = {},
): string {
  checkString("text", text);
  const { cols = 80 } = checkOptions(options, ["cols"]);
  checkInteger("cols", cols, MAX_MOVE, 1);
  return render(toUtf8(text), { cols, rows: UNKNOWN_HEIGHT });
}

/** Returns the plain text of all of an output. `Page` explains `isExact`. */
export function render(
  output: Uint8Array,
  size: Size,
  isExact = false,
): string {
  let text = "";
  const scanner = new Scanner();
  const page = new Page(size, (lines) => text += lines, isExact);
  for (let at = 0; at < output.length; at += PIECE_SIZE) {
    page.write(scanner.scan(output.subarray(at, at + PIECE_SIZE)));
  }
  page.write(scanner.finish());
  page.end();
  return text;
}
