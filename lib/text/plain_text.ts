import { checkString } from "../validate.ts";
import { EscapeParser } from "./escapes.ts";
import { Page } from "./page.ts";

// deno-lint-ignore no-control-regex -- all but tab and newline
const CONTROL = /([\0-\x08\x0b-\x1f\x7f-\x9f])/;
const PIECE_SIZE = 64 * 1024;

/**
 * What a scrolling terminal shows for `text`. Escape sequences and control
 * characters go, and tabs and `\n` stay. Redraws take effect: `\r`, `\b`,
 * moving and erasing within a line, cursor up and erase down. Sending the
 * cursor to another row starts a new line. For a full-screen program, use
 * `Screen`.
 *
 * ```ts
 * import { plainText } from "@openpt/pty/expect";
 *
 * console.log(plainText("10%\r\x1b[K\x1b[32mdone\x1b[m\r\n")); // done
 * ```
 *
 * @throws {TypeError} If `text` is not a string.
 */
export function plainText(text: string): string {
  checkString("text", text);
  let shown = "";
  const renderer = new PlainTextRenderer((lines) => shown += lines);
  for (let at = 0; at < text.length; at += PIECE_SIZE) {
    renderer.write(text.slice(at, at + PIECE_SIZE));
  }
  renderer.end();
  return shown;
}

/** `plainText` for output that comes in pieces, in bounded memory. */
export class PlainTextRenderer {
  readonly #parser = new EscapeParser();
  readonly page: Page;
  /** Is called when the output sets or resets private modes, such as 1049. */
  onModes: ((modes: string[], isOn: boolean) => void) | undefined;

  /** `onText` gets each line once it can no longer change. */
  constructor(onText: (text: string) => void) {
    this.page = new Page(onText);
  }

  write(piece: string): void {
    this.#print(this.#parser.strip(piece, (before, parameters, final) => {
      this.#print(before);
      if (final !== "m" && /^[\d;]*$/.test(parameters)) {
        this.#control(final, parameters.split(";").map(Number));
      } else if (parameters[0] === "?" && (final === "h" || final === "l")) {
        this.onModes?.(parameters.slice(1).split(";"), final === "h");
      }
    }));
  }

  /** Emits all that is left, and starts afresh. */
  end(): void {
    this.#print(this.#parser.abandon());
    this.page.end();
  }

  #control(final: string, [first, second]: number[]): void {
    const { page } = this;
    const count = first || 1;
    if (final === "A" || final === "F") page.moveDown(-count);
    else if ("BEe".includes(final)) page.moveDown(count);
    else if (final === "H" || final === "f") page.jumpTo(count, second || 1);
    else if (final === "d") page.jumpTo(count, page.line.column + 1);
    else if (final === "J") page.erase(first);
    else if (final === "L") page.insertLines(count);
    else if (final === "M") page.deleteLines(count);
    else if (final === "s") page.saveCursor();
    else if (final === "u") page.restoreCursor();
    else page.line.control(final, first);
    if ("EFLM".includes(final)) page.line.control("G");
  }

  #print(text: string): void {
    if (!text) return;
    const { page } = this;
    // Most output is whole lines, which then pass in one piece.
    text.replaceAll("\r\n", "\n").split(CONTROL).forEach((part, index) => {
      if (index % 2 === 0) page.write(part);
      else if (part === "\r") page.line.control("G");
      else if (part === "\v" || part === "\f") page.write("\n");
      else if (part === "\b") page.line.control("D");
    });
  }
}
