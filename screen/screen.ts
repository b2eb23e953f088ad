import { encodeForBothModes, type Key } from "../drive/keys.ts";
import { describePatterns, findEarliest, toPatterns } from "../drive/match.ts";
import { DEFAULT_TIMEOUT_MS, type WaitOptions } from "../drive/wait.ts";
import type { Pty } from "../pty/pty.ts";
import {
  checkBoolean,
  checkDuration,
  checkInteger,
  checkObject,
  checkPty,
  checkString,
} from "../pty/validate.ts";
import { type Cell, toCell } from "./cell.ts";
import { Display } from "./display.ts";
import { toSvg } from "./svg.ts";

/** How long a `Screen` waits, and how much it remembers. */
export interface ScreenOptions {
  /** Milliseconds that each wait may take, or `Infinity`. @default {30000} */
  timeout?: number;
  /** Lines to keep that have scrolled off the top. @default {1000} */
  scrollback?: number;
}

const MAX_SCROLLBACK = 1_000_000;

/**
 * A terminal's screen. It follows the terminal's size, and answers the
 * program's queries with the true cursor position.
 */
export class Screen implements AsyncDisposable {
  readonly #display: Display;

  /**
   * Reads `pty` from now until `close()`. Nothing else should read it
   * meanwhile.
   *
   * @throws {TypeError} If `pty` is no terminal, or an option has the wrong
   * type.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(pty: Pty, options: ScreenOptions = {}) {
    checkPty(pty);
    const { timeout = DEFAULT_TIMEOUT_MS, scrollback = 1000 } = checkObject(
      "options",
      options,
    );
    checkDuration("timeout", timeout);
    checkInteger("scrollback", scrollback, MAX_SCROLLBACK);
    this.#display = new Display(pty, timeout, scrollback);
  }

  /**
   * The rows, without trailing blanks. `scrollback` puts the earlier ones
   * first.
   */
  text(options: { scrollback?: boolean } = {}): string {
    const { scrollback = false } = checkObject("options", options);
    return this.#display.emulator.text(checkBoolean("scrollback", scrollback));
  }

  /** Where the cursor is, counted from 0. */
  get cursor(): { col: number; row: number } {
    const { cols, buffer: { active } } = this.#display.emulator.xterm;
    // After a full row, xterm.js puts the cursor beyond the last column.
    return { col: Math.min(active.cursorX, cols - 1), row: active.cursorY };
  }

  /**
   * The text, colours and styles at one place, counted from 0.
   *
   * @throws {RangeError} If the place is outside the screen.
   */
  cell(col: number, row: number): Cell {
    const { cols, rows, buffer: { active } } = this.#display.emulator.xterm;
    checkInteger("col", col, cols - 1);
    checkInteger("row", row, rows - 1);
    return toCell(
      active.getLine(active.baseY + row)?.getCell(col) ?? active.getNullCell(),
    );
  }

  /**
   * Waits until `text()` holds the pattern, and gives that text. If the screen
   * already matches, the wait ends at once.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first. It
   * shows the screen.
   */
  async waitFor(
    pattern: string | RegExp,
    options: WaitOptions = {},
  ): Promise<string> {
    const patterns = toPatterns(pattern);
    return await this.#display.wait(describePatterns(patterns), options, () => {
      const text = this.text();
      return findEarliest(text, patterns) && text;
    });
  }

  /**
   * Waits until the program waits for input and all that it wrote is on the
   * screen, and gives the text. Where `Pty.inputState()` is `unknown`, as on
   * macOS, 500 ms without output count as waiting.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first.
   */
  waitForInput(options: WaitOptions = {}): Promise<string> {
    return this.#display.waitForInput(options, () => this.text());
  }

  /**
   * Types `text`.
   *
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async send(text: string): Promise<void> {
    checkString("text", text);
    await this.#type(() => text);
  }

  /**
   * Sends what xterm sends for each key, in the program's cursor key mode.
   *
   * @throws {TypeError} If a key has no such name.
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async press(...keys: Key[]): Promise<void> {
    const [normal, application] = encodeForBothModes(keys);
    await this.#type(({ applicationCursorKeysMode }) =>
      applicationCursorKeysMode ? application : normal
    );
  }

  /**
   * Types `text` with each line's end as Enter, bracketed if the program asked.
   *
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async paste(text: string): Promise<void> {
    const typed = checkString("text", text).replace(/\r?\n/g, "\r");
    // An ESC in the text could end the bracket, and the rest would act as keys.
    await this.#type(({ bracketedPasteMode }) =>
      bracketedPasteMode
        ? `\x1b[200~${typed.replaceAll("\x1b", "\u241b")}\x1b[201~`
        : typed
    );
  }

  /** The screen as an SVG picture. */
  toSvg(): string {
    const { cols, rows } = this.#display.emulator.xterm;
    return toSvg(Array.from(
      { length: rows },
      (_, row) => Array.from({ length: cols }, (_, col) => this.cell(col, row)),
    ));
  }

  /** Stops reading. The terminal stays open, and the screen as it is. */
  close(): Promise<void> {
    return this.#display.close();
  }

  /** Calls `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Renders all pending output first, as that may change the input modes. */
  async #type(
    textFor: (modes: Display["emulator"]["xterm"]["modes"]) => string,
  ): Promise<void> {
    const display = this.#display;
    const { written } = await display.type(async () => {
      await new Promise<void>((go) => display.pump.afterPendingOutput(go));
      return textFor(display.emulator.xterm.modes);
    });
    await written;
  }
}
