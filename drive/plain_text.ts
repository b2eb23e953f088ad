import { checkString } from "../pty/validate.ts";
import { EscapeParser } from "./escapes.ts";
import { Line } from "./line.ts";

// deno-lint-ignore no-control-regex -- all but tab and newline
const CONTROL = /([\0-\x08\x0b-\x1f\x7f-\x9f])/;
const PIECE_SIZE = 64 * 1024;

/**
 * What a scrolling terminal shows for `text`. Escape sequences and control
 * characters go, and tabs and `\n` stay. `\r`, `\b`, and moving and erasing
 * within a line take effect. For a full-screen program, use `Screen`.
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
  readonly #onText: (text: string) => void;
  readonly #parser = new EscapeParser();
  #line = new Line();
  /** The part of the line that `flush` has already emitted. */
  #emitted = "";

  /** `onText` gets each line once it can no longer change. */
  constructor(onText: (text: string) => void) {
    this.#onText = onText;
  }

  get lastLine(): string {
    return this.#line.text;
  }

  write(piece: string): void {
    this.#print(this.#parser.strip(piece, (before, parameters, final) => {
      this.#print(before);
      if (!/^\d*$/.test(parameters)) return;
      if (final === "E") this.#printLines("\n");
      else this.#line.control(final, Number(parameters));
    }));
  }

  /**
   * Emits the unfinished line. If it is rewritten later, it is emitted again.
   */
  flush(): void {
    const { text } = this.#line;
    const emitted = this.#emitted;
    this.#onText(text.startsWith(emitted) ? text.slice(emitted.length) : text);
    this.#emitted = text;
  }

  /** Emits all that is left, and starts afresh. */
  end(): void {
    this.#print(this.#parser.abandon());
    this.#endLine();
  }

  #print(text: string): void {
    // Most output is whole lines, which then pass in one piece.
    text.replaceAll("\r\n", "\n").split(CONTROL).forEach((part, index) => {
      if (index % 2 === 0) this.#printLines(part);
      else if (part === "\r") this.#line.control("G");
      else if (part === "\v" || part === "\f") this.#printLines("\n");
      else if (part === "\b") this.#line.control("D");
    });
  }

  #printLines(text: string): void {
    const first = text.indexOf("\n");
    const rest = first < 0 ? 0 : text.lastIndexOf("\n") + 1;
    if (first >= 0) {
      this.#line.write(text.slice(0, first));
      this.#endLine();
      this.#onText(text.slice(first, rest));
    }
    this.#line.write(text.slice(rest));
    if (this.#line.isTooLong) this.#endLine();
  }

  #endLine(): void {
    this.flush();
    this.#line = new Line();
    this.#emitted = "";
  }
}
