import type { KeyModes } from "./extended_keys.ts";

/**
 * The private modes that are off in a usable terminal: application cursor keys,
 * reverse video, origin mode, the mouse, the alternate screen, bracketed paste,
 * an open frame, reports of focus, colour scheme and size, and Windows's keys.
 */
// deno-fmt-ignore
const USUALLY_OFF = new Set([
  1, 5, 6, 9, 47, 66, 1000, 1002, 1003, 1004, 1005, 1006, 1015, 1016, 1047,
  1049, 2004, 2026, 2031, 2048, 9001,
]);
const [APPLICATION_CURSOR, LINE_WRAP, VISIBLE_CURSOR] = [1, 7, 25];
const BRACKETED_PASTE = 2004;
const ALTERNATE_SCREENS = [47, 1047, 1049];
const MOUSE_ENCODINGS = [1005, 1006, 1015, 1016];
const MAX_KITTY_DEPTH = 16;
const ALL_KITTY_FLAGS = 31;

const isSgr = (mode: number): boolean => mode === 1006 || mode === 1016;

/** The modes that a program has set in its terminal. */
export class Modes implements KeyModes {
  isAlternate = false;
  wraps = true;
  modifyOtherKeys = 0;
  /** The private mode that selects how the mouse is reported, or 0. */
  mouseEncoding = 0;
  /**
   * What differs from a fresh terminal, oldest first: the sequence that undoes
   * each change, and the one that makes it again. A number is a private mode.
   */
  readonly #changes = new Map<string | number, string>();
  /** The normal and the alternate screen's stacks of kitty keyboard flags. */
  #kitty = [[0], [0]];

  get applicationCursor(): boolean {
    return this.#changes.has(APPLICATION_CURSOR);
  }

  get takesPastes(): boolean {
    return this.#changes.has(BRACKETED_PASTE);
  }

  get kittyFlags(): number {
    return this.#kitty[Number(this.isAlternate)].at(-1)!;
  }

  /** Takes what follows the ESC of a sequence that is neither CSI nor a string. */
  onEscape(sequence: string): void {
    const [kind] = sequence;
    if (sequence === "c") {
      this.#changes.clear();
      this.modifyOtherKeys = this.mouseEncoding = 0;
      [this.isAlternate, this.wraps, this.#kitty] = [false, true, [[0], [0]]];
    } else if (kind === "=" || kind === ">") {
      this.#set("\x1b>", kind === "=", "\x1b=");
    } else if (kind === "(") this.#set("\x1b(B", sequence !== "(B");
    // A program shifts only to a character set that it has named.
    else if (kind === ")") this.#set("\x0f", sequence !== ")B");
  }

  onLink(isOpen: boolean): void {
    this.#set("\x1b]8;;\x1b\\", isOpen);
  }

  /** `name` is the sequence without its numbers, such as `?h`. */
  onCsi(name: string, numbers: number[]): void {
    const [first, second] = numbers;
    if (name === "?h" || name === "?l") {
      for (const mode of numbers) this.#setPrivate(mode, name === "?h");
    } else if ((name === "h" || name === "l") && first === 4) {
      // Insert mode.
      this.#set("\x1b[4l", name === "h");
    } else if (
      (name === ">m" || name === ">n") &&
      (first === 4 || (first === 0 && second === undefined))
    ) {
      const level = this.modifyOtherKeys = name === ">m" && second || 0;
      this.#set("\x1b[>4m", level > 0, `\x1b[>4;${level}m`);
    } else if (name === "r") {
      // Resetting the scroll region moves the cursor.
      this.#set("\x1b7\x1b[r\x1b8", first > 0 || second > 0);
    } else if (name === " q") {
      // The cursor's shape.
      this.#set("\x1b[0 q", first > 0, `\x1b[${first} q`);
    } else if (name === "!p") this.#changes.delete(APPLICATION_CURSOR);
    else if (name.endsWith("u")) this.#onKitty(name[0], first, second);
  }

  /** Returns the sequences that give a screen its kitty keyboard flags again. */
  redoKitty(isAlternate: boolean): string {
    const [bottom, ...pushed] = this.#kitty[Number(isAlternate)];
    return (bottom ? `\x1b[=${bottom}u` : "") +
      pushed.map((flags) => `\x1b[>${flags}u`).join("");
  }

  /** Returns the sequences that turn these modes on in a fresh terminal. */
  redo(): string {
    return this.redoKitty(false) + [...this.#changes.values()].join("") +
      (this.isAlternate ? this.redoKitty(true) : "");
  }

  /** Returns the sequences that leave the terminal as the program found it. */
  undo(): string {
    const [normal, alternate] = this.#kitty.map(([bottom, ...{ length }]) =>
      (length ? `\x1b[<${length}u` : "") + (bottom ? "\x1b[=0u" : "")
    );
    const resets = [...this.#changes.keys()].reverse().map((key) =>
      typeof key === "string"
        ? key
        : `\x1b[?${key}${USUALLY_OFF.has(key) ? "l" : "h"}`
    );
    // Only the screen that is showing can have its stack changed.
    return (this.isAlternate ? alternate : "") + resets.join("") + normal;
  }

  #onKitty(operation: string, value: number, how: number): void {
    const stack = this.#kitty[Number(this.isAlternate)];
    const [old, flags] = [this.kittyFlags, value & ALL_KITTY_FLAGS];
    if (operation === ">" && stack.push(flags) > MAX_KITTY_DEPTH) stack.shift();
    else if (operation === "<") stack.splice(-(value || 1));
    else if (operation === "=") {
      stack[stack.length - 1] = how === 2
        ? old | flags
        : how === 3
        ? old & ~flags
        : flags;
    }
    if (stack.length === 0) stack.push(0);
  }

  #setPrivate(mode: number, isOn: boolean): void {
    if (mode === LINE_WRAP) this.wraps = isOn;
    // A program that enables several encodings takes any. SGR's has no limits.
    const encoding = this.mouseEncoding;
    const mayChange = isSgr(encoding) ? isSgr(mode) : isOn || mode === encoding;
    if (mayChange && MOUSE_ENCODINGS.includes(mode)) {
      this.mouseEncoding = isOn ? mode : 0;
    }
    if (ALTERNATE_SCREENS.includes(mode)) {
      this.isAlternate = isOn;
      // Any of the three modes leaves the screen that another has entered.
      if (!isOn) {
        ALTERNATE_SCREENS.forEach((each) => this.#changes.delete(each));
      }
    }
    if (USUALLY_OFF.has(mode)) this.#set(mode, isOn, `\x1b[?${mode}h`);
    else if (mode === LINE_WRAP || mode === VISIBLE_CURSOR) {
      this.#set(mode, !isOn, `\x1b[?${mode}l`);
    }
  }

  #set(undo: string | number, isChanged: boolean, redo = ""): void {
    if (isChanged) this.#changes.set(undo, redo);
    else this.#changes.delete(undo);
  }
}
