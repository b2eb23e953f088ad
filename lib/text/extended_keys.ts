/**
 * The two protocols that tell apart keys which a classic terminal sends alike,
 * such as Enter and Shift+Enter: kitty's, and xterm's modifyOtherKeys.
 */
import {
  type Key,
  keySequence,
  modifierCode,
  type ParsedKey,
  parseKey,
} from "./keys.ts";

/** What a program has asked its keys to be sent as. */
export interface KeyModes {
  readonly applicationCursor?: boolean;
  /** The kitty protocol's flags. With 0, that protocol is off. */
  readonly kittyFlags?: number;
  /** The level of modifyOtherKeys, from 0 to 2. */
  readonly modifyOtherKeys?: number;
}

// The kitty protocol's flags.
const DISAMBIGUATE = 1;
const REPORT_RELEASES = 2;
const REPORT_SHIFTED_KEY = 4;
const REPORT_ALL_KEYS = 8;
const REPORT_TEXT = 16;

/**
 * These stay as they are when alone, so that a person can still type `reset`.
 */
const LINE_KEYS = ["\r", "\t", "\x7f"];

/** Returns what pressing and releasing `key` sends. */
export function encodeKey(key: Key, modes: KeyModes): string {
  const { applicationCursor = false, kittyFlags, modifyOtherKeys } = modes;
  const classic = keySequence(key, applicationCursor);
  const parsed = withImpliedShift(withImpliedCtrl(parseKey(key)));
  if (kittyFlags) return kitty(parsed, classic, kittyFlags);
  return modifyOtherKeys ? xterm(parsed, classic, modifyOtherKeys) : classic;
}

/** A control character that has no key of its own is typed with Ctrl. */
function withImpliedCtrl(key: ParsedKey): ParsedKey {
  const { character = " " } = key;
  if (character >= " " || "\r\t\x1b".includes(character)) return key;
  const code = character.charCodeAt(0) + 0x40;
  return { ...key, ctrl: true, character: String.fromCharCode(code) };
}

/** `"A"` takes Shift, but `"Ctrl+A"` by custom does not. */
function withImpliedShift(key: ParsedKey): ParsedKey {
  const character = key.character?.toLowerCase();
  if (character === key.character) return key;
  return { ...key, character, shift: key.shift || !key.ctrl };
}

/** Whether the key only types its character. */
function isText({ character = "", ctrl, alt }: ParsedKey): boolean {
  return character >= " " && character !== "\x7f" && !ctrl && !alt;
}

function kitty(key: ParsedKey, classic: string, flags: number): string {
  const { character, shift } = key;
  const modifiers = modifierCode(key);
  const reportsAll = (flags & REPORT_ALL_KEYS) !== 0;
  if (!reportsAll && modifiers === 1 && LINE_KEYS.includes(character!)) {
    return classic;
  }

  // `CSI R` would look like the answer to a query, so F3 has a number.
  let [code, final] = key.letter === "R" ? ["13", "~"] : [
    String(character?.codePointAt(0) ?? key.number ?? 1),
    character ? "u" : key.letter ?? "~",
  ];
  const typed = shift ? character?.toUpperCase() : character;
  if (flags & REPORT_SHIFTED_KEY && typed !== character) {
    code += `:${typed!.codePointAt(0)}`;
  }
  const hasText = reportsAll && flags & REPORT_TEXT && isText(key);
  const fields = [code, modifiers > 1 ? modifiers : ""];
  if (hasText) fields.push(typed!.codePointAt(0)!);
  const parameters = fields.join(";").replace(/^1;$|;$/, "");

  const isEscaped = reportsAll || (flags & DISAMBIGUATE && !isText(key));
  const press = isEscaped ? `\x1b[${parameters}${final}` : classic;
  const release = `\x1b[${code};${modifiers}:3${final}`;
  return flags & REPORT_RELEASES ? press + release : press;
}

function xterm(key: ParsedKey, classic: string, level: number): string {
  const { character, shift, ctrl, alt } = key;
  const modifiers = modifierCode(key);
  if (!character || modifiers === 1 || isText(key)) return classic;
  if (character === "\t" && !ctrl && !alt) return classic;
  const typed = shift ? character.toUpperCase() : character;
  // Level 1 is only for keys whose classic form would lose the modifier.
  if (level < 2 && classic !== typed) return classic;
  return `\x1b[27;${modifiers};${typed.codePointAt(0)}~`;
}
