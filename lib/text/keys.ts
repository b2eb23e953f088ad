/** What xterm sends for each key. */
import { wrongType } from "../validate.ts";

/**
 * A key's name or a single character, after any of `Ctrl+`, `Alt+` and
 * `Shift+`: `"Enter"`, `"q"`, `"Ctrl+C"`, `"Ctrl+Shift+Left"`. Names and
 * modifiers may be in any letter case.
 */
// deno-fmt-ignore
export type Key =
  | "Enter" | "Tab" | "Backspace" | "Escape" | "Space" | "Up" | "Down" | "Left"
  | "Right" | "Home" | "End" | "Insert" | "Delete" | "PageUp" | "PageDown"
  | `F${1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9 | 10 | 11 | 12}`
  | (string & Record<never, never>);

const ESC = "\x1b";

const table = <T>(entries: Record<string, T>): ReadonlyMap<string, T> =>
  new Map(
    Object.entries(entries).map(([name, value]) => [name.toLowerCase(), value]),
  );

// deno-fmt-ignore
const CHARACTERS = table({
  Enter: "\r", Tab: "\t", Backspace: "\x7f", Escape: ESC, Space: " ",
});
// deno-fmt-ignore
const CURSOR_KEYS = table({
  Up: "A", Down: "B", Right: "C", Left: "D", End: "F", Home: "H",
});
const PF_KEYS = table({ F1: "P", F2: "Q", F3: "R", F4: "S" });
// deno-fmt-ignore
const NUMBERED_KEYS = table({
  Insert: 2, Delete: 3, PageUp: 5, PageDown: 6, F5: 15, F6: 17, F7: 18, F8: 19,
  F9: 20, F10: 21, F11: 23, F12: 24,
});
/** What Ctrl and a character send, where that is not its low five bits. */
// deno-fmt-ignore
const CONTROLS = table({
  "\x7f": "\b", "/": "\x1f", "?": "\x7f", 2: "\0", 3: ESC, 4: "\x1c", 5: "\x1d",
  6: "\x1e", 7: "\x1f", 8: "\x7f",
});

/** Returns what each key sends, in normal and in application cursor key mode. */
export function encodeForBothModes(keys: readonly Key[]): string[][] {
  return [false, true].map((mode) => keys.map((key) => keySequence(key, mode)));
}

/** A key is a character, or a function key with a number or a letter. */
export interface ParsedKey {
  readonly shift: boolean;
  readonly alt: boolean;
  readonly ctrl: boolean;
  readonly character?: string;
  readonly number?: number;
  readonly letter?: string;
}

export function parseKey(key: Key): ParsedKey {
  const parts = typeof key === "string" &&
    /^((?:(?:Ctrl|Alt|Shift)\+)*)(.+)$/is.exec(key);
  const [, modifiers, given] = parts || ["", "", ""];
  const name = given.toLowerCase();
  const [shift, alt, ctrl] = ["shift", "alt", "ctrl"]
    .map((modifier) => modifiers.toLowerCase().includes(modifier));
  const number = NUMBERED_KEYS.get(name);
  const letter = CURSOR_KEYS.get(name) ?? PF_KEYS.get(name);
  if (number || letter) return { shift, alt, ctrl, number, letter };
  const character = CHARACTERS.get(name) ?? given;
  if ([...character].length === 1) return { shift, alt, ctrl, character };
  const wanted = 'a character or a name such as "Enter" or "Ctrl+C"';
  throw wrongType("key", wanted, key);
}

/** The modifiers as a sequence's parameter. 1 means none. */
export function modifierCode({ shift, alt, ctrl }: ParsedKey): number {
  return 1 + Number(shift) + 2 * Number(alt) + 4 * Number(ctrl);
}

export function keySequence(key: Key, applicationCursor: boolean): string {
  const parsed = parseKey(key);
  const { shift, alt, ctrl, number, letter } = parsed;
  const modifiers = modifierCode(parsed) > 1 ? `;${modifierCode(parsed)}` : "";
  if (number) return `${ESC}[${number}${modifiers}~`;
  if (letter) {
    if (modifiers) return `${ESC}[1${modifiers}${letter}`;
    // The letters from P on are F1 to F4.
    return ESC + (applicationCursor || letter >= "P" ? "O" : "[") + letter;
  }

  let character = parsed.character!;
  if (shift) {
    character = character === "\t" ? `${ESC}[Z` : character.toUpperCase();
  }
  if (ctrl && /^[ @-~]$/.test(character)) {
    character = String.fromCharCode(character.charCodeAt(0) & 0x1f);
  } else if (ctrl) {
    character = CONTROLS.get(character) ?? character;
  }
  return alt ? ESC + character : character;
}
