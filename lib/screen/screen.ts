import { atCaller } from "../drive/error.ts";
import { encodeKey } from "../text/extended_keys.ts";
import { type Key, parseKey } from "../text/keys.ts";
import { describePatterns, findEarliest, toPatterns } from "../text/match.ts";
import { toPaste } from "../text/paste.ts";
import {
  DEFAULT_TIMEOUT_MS,
  type IdleOptions,
  splitIdleOptions,
  type Typing,
  WAIT_OPTIONS,
  type WaitOptions,
} from "../drive/wait.ts";
import { checkPty, type Pty } from "../pty/pty.ts";
import {
  checkBoolean,
  checkChoice,
  checkDuration,
  checkInteger,
  checkObject,
  checkOptions,
  checkSignal,
  checkString,
  toBytes,
} from "../validate.ts";
import { type Cell, toCell } from "./cell.ts";
import { Display, OUTPUT_ENDED } from "./display.ts";
import { encodeClick, encodeWheel } from "./mouse.ts";
import { toSvg } from "./svg.ts";
import { findCell, type Point, textOf } from "./text.ts";
import { waitForIdle, waitForTarget } from "./waits.ts";
import type { Xterm } from "./xterm.ts";

/** How long a `Screen` waits, and how much it remembers. */
export interface ScreenOptions {
  /** Milliseconds that each wait may take, or `Infinity`. @default {30000} */
  timeout?: number;
  /** Lines to keep that have scrolled off the top. @default {1000} */
  scrollback?: number;
  /**
   * Shows what other code reads from the terminal. The screen then never reads,
   * and never answers a query.
   *
   * @default {false}
   */
  passive?: boolean;
}

const MAX_SCROLLBACK = 1_000_000;
const MAX_WHEEL_LINES = 10_000;

/**
 * A terminal's screen. It follows the terminal's size, and answers the
 * program's queries with the true cursor position.
 */
export class Screen implements AsyncDisposable {
  readonly #display: Display;
  readonly #xterm: Xterm;

  /**
   * Reads `pty` from now until `close()`. An `Expect`, a shell, `interact` and
   * other screens can share the terminal. To call `pty.read()` yourself, pass
   * `passive`.
   *
   * @throws {TypeError} If `pty` is no terminal, or an option has the wrong
   * type.
   * @throws {RangeError} If an option is out of range.
   */
  constructor(pty: Pty, options: ScreenOptions = {}) {
    checkPty(pty);
    const { timeout = DEFAULT_TIMEOUT_MS, scrollback = 1000, passive = false } =
      checkOptions(options, ["timeout", "scrollback", "passive"]);
    this.#display = new Display(pty, {
      timeout: checkDuration("timeout", timeout),
      scrollback: checkInteger("scrollback", scrollback, MAX_SCROLLBACK),
      passive: checkBoolean("passive", passive),
    });
    this.#xterm = this.#display.emulator.xterm;
  }

  /**
   * The rows, without trailing blanks. `scrollback` puts the earlier ones
   * first. `styles` marks colours and styles for a snapshot: `<bold
   * fg=red>text</>`.
   *
   * @throws {TypeError} If an option has the wrong type.
   */
  text(options: { scrollback?: boolean; styles?: boolean } = {}): string {
    const { scrollback = false, styles = false } = checkOptions(options, [
      "scrollback",
      "styles",
    ]);
    checkBoolean("scrollback", scrollback);
    checkBoolean("styles", styles);
    return textOf(this.#xterm, { scrollback, styles });
  }

  /** The window title that the program has set, or `""`. */
  get title(): string {
    return this.#display.emulator.title;
  }

  /** Whether a full-screen program has switched to the alternate screen. */
  get alternate(): boolean {
    return this.#xterm.buffer.active.type === "alternate";
  }

  /**
   * The first cell of the first match in `text()`, or `null`.
   *
   * @throws {TypeError} If the pattern is neither a string nor a RegExp.
   */
  find(pattern: string | RegExp): Point | null {
    return findCell(this.#xterm, toPatterns(pattern));
  }

  /** Where the cursor is, counted from 0. */
  get cursor(): Point {
    const { cols, buffer: { active } } = this.#xterm;
    // After a full row, xterm.js puts the cursor beyond the last column.
    return { col: Math.min(active.cursorX, cols - 1), row: active.cursorY };
  }

  /**
   * The text, colours and styles at one place, counted from 0.
   *
   * @throws {RangeError} If the place is outside the screen.
   */
  cell(at: Point): Cell;
  /**
   * As above, with the column and the row apart.
   *
   * @throws {RangeError} If the place is outside the screen.
   */
  cell(col: number, row: number): Cell;
  cell(first: Point | number, second?: number): Cell {
    const { active } = this.#xterm.buffer;
    const { col, row } = this.#checkPoint(
      typeof first === "number" ? { col: first, row: second! } : first,
    );
    return toCell(
      active.getLine(active.baseY + row)?.getCell(col) ?? active.getNullCell(),
    );
  }

  /**
   * Waits until `text()` holds the pattern or passes the test, and gives that
   * text. If the screen already matches, the wait ends at once.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first. It
   * shows the screen.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async waitFor(
    pattern: string | RegExp | ((text: string) => boolean),
    options: WaitOptions = {},
  ): Promise<string> {
    const [what, isMatch] = toCondition(pattern);
    return await this.#display.wait(what, options, () => {
      const text = this.text();
      return isMatch(text) ? text : undefined;
    });
  }

  /**
   * Waits until the screen has not changed for `quiet` ms from now, 200 by
   * default, or until the output has ended. Gives the text.
   *
   * @throws {ExpectError} At the timeout, or if the screen is closed first.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async waitForIdle(options: IdleOptions = {}): Promise<string> {
    return await waitForIdle(this.#display, ...splitIdleOptions(options));
  }

  /**
   * Waits until the output has ended and all of it is drawn, and gives the
   * text.
   *
   * @throws {ExpectError} At the timeout, or if the screen is closed first.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  waitForEnd(options: WaitOptions = {}): Promise<string> {
    const display = this.#display;
    return display.wait(
      "the end of the output",
      options,
      () => display.endReason === OUTPUT_ENDED ? this.text() : undefined,
    );
  }

  /**
   * Waits until the program waits for input and all that it wrote is on the
   * screen, and gives the text. A redraw that is due on a short timer comes
   * first. Where `Pty.inputState()` is `unknown`, as on macOS, 500 ms without
   * output count as waiting.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  waitForInput(options: WaitOptions = {}): Promise<string> {
    return this.#display.waitForInput(options, () => this.text());
  }

  /**
   * Types `data`, a string as UTF-8. A line of any length arrives whole.
   * There is no time limit unless `options` gives one. At a
   * timeout or an abort, the part that the terminal has not yet taken is
   * dropped.
   *
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   * @throws {ExpectError} At the timeout.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async send(
    data: string | Uint8Array,
    options: WaitOptions = {},
  ): Promise<void> {
    // A copy, so that the caller may reuse its buffer at once.
    const own = new Uint8Array(toBytes("data", data));
    await this.#display.limitSend(
      options,
      (signal) => this.#type(() => asText(own), signal),
    );
  }

  /**
   * Sends each key as the program has asked: as xterm does in its cursor key
   * mode, with modifyOtherKeys, or in the kitty keyboard protocol. Outside line
   * mode, each key comes once the program has acted on the last.
   *
   * @throws {TypeError} If a key has no such name.
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async press(...keys: Key[]): Promise<void> {
    const { inputModes } = this.#display.emulator;
    keys.forEach((key) => parseKey(key));
    await this.#type(() => (typist) =>
      typist.press(keys.map((key) => encodeKey(key, inputModes)))
    );
  }

  /**
   * Types `text` with each line's end as Enter, bracketed if the program asked.
   *
   * @throws {TypeError} If `text` is no string.
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async paste(text: string): Promise<void> {
    checkString("text", text);
    await this.#type(() =>
      asText(toPaste(text, this.#xterm.modes.bracketedPasteMode))
    );
  }

  /**
   * Clicks a cell, or the first cell of a pattern once that is on the screen.
   *
   * @throws {RangeError} If the cell is outside the screen.
   * @throws {ExpectError} If the pattern does not appear in time.
   * @throws {Error} If the program has not asked for the mouse.
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async click(
    at: Point | string | RegExp,
    options: WaitOptions & { button?: "left" | "middle" | "right" } = {},
  ): Promise<void> {
    const { button = "left", timeout, signal } = checkOptions(options, [
      "button",
      ...WAIT_OPTIONS,
    ]);
    checkChoice("button", button, ["left", "middle", "right"]);
    const isPattern = typeof at === "string" || at instanceof RegExp;
    const target = isPattern ? toPatterns(at) : this.#checkPoint(at);
    const display = this.#display;
    const limits = { timeout, signal: checkSignal(signal) };
    const appeared = waitForTarget(display, target, limits);
    // The click must fail in time, even while earlier input holds it back.
    const failed = new AbortController();
    appeared.catch((error) => failed.abort(error));
    await this.#type(async () => {
      const point = await appeared;
      // The output that has been drawn since the call may have moved the text.
      const current = isPattern &&
        await waitForTarget(display, target, limits);
      return asText(encodeClick(display, button, current || point));
    }, AbortSignal.any([failed.signal, ...signal ? [signal] : []]));
  }

  /**
   * Turns the wheel by so many lines, up if negative, with the pointer at `at`
   * or else in the middle. On the alternate screen, a program that has not
   * asked for the mouse gets cursor keys, as in a real terminal.
   *
   * @throws {RangeError} If `lines` is no integer, or `at` is outside the
   * screen.
   * @throws {Error} If the program has enabled neither the mouse nor the
   * alternate screen.
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async scroll(lines: number, at?: Point): Promise<void> {
    checkInteger("lines", lines, MAX_WHEEL_LINES, -MAX_WHEEL_LINES);
    const { cols, rows } = this.#xterm;
    const point = at === undefined
      ? { col: cols >> 1, row: rows >> 1 }
      : this.#checkPoint(at);
    await this.#type(async () => {
      await waitForTarget(this.#display, point, {});
      return asText(encodeWheel(this.#display, lines, point));
    });
  }

  /**
   * The escape sequences that draw this state in a fresh terminal of the same
   * size: scrollback, both screens, styles, cursor, scroll region, title and
   * input modes.
   */
  toAnsi(): string {
    return this.#display.renderer.state(false);
  }

  /**
   * A stream of `toAnsi()` and then the live output, without the program's
   * queries. It never holds the program up. After a resize, or if its reader
   * falls 1 MiB behind, it clears the viewer, announces the size with `CSI 8 ;
   * rows ; cols t`, and sends the state again. It ends with the output, or at
   * `close()`.
   */
  mirror(): ReadableStream<Uint8Array> {
    return this.#display.renderer.mirror();
  }

  /** The screen as an SVG picture. */
  toSvg(): string {
    const { cols, rows } = this.#xterm;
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
    encode: () => Typing | Promise<Typing>,
    signal?: AbortSignal,
  ): Promise<void> {
    const display = this.#display;
    // The caller is still on the stack now, but will not be when `encode` runs.
    const caller = new Error();
    const { written } = await display.type(async () => {
      await display.catchUp();
      try {
        return await encode();
      } catch (error) {
        const isOwn = error instanceof Error && error !== signal?.reason;
        throw isOwn ? atCaller(caller, error) : error;
      }
    }, signal);
    await written;
  }

  #checkPoint(point: Point): Point {
    const { col, row } = checkObject("at", point);
    return {
      col: checkInteger("col", col, this.#xterm.cols - 1),
      row: checkInteger("row", row, this.#xterm.rows - 1),
    };
  }
}

function asText(data: string | Uint8Array): Typing {
  return (typist, signal) => typist.type(toBytes("data", data), signal);
}

/** Returns how an error names the condition, and its test. */
function toCondition(
  pattern: string | RegExp | ((text: string) => boolean),
): [string, (text: string) => unknown] {
  if (typeof pattern !== "function") {
    const patterns = toPatterns(pattern);
    return [describePatterns(patterns), (text) => findEarliest(text, patterns)];
  }
  const source = String(pattern).replace(/\s+/g, " ").slice(0, 200);
  return [`${source} to hold`, (text) => {
    const result: unknown = pattern(text);
    if (!(result instanceof Promise)) return result;
    throw new TypeError("pattern must return a boolean, not a promise");
  }];
}
