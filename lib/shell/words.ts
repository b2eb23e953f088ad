/** Text as a word for the shell, which no part of can be taken for code. */
import { toUtf8 } from "../../ffi/mod.ts";

const decoder = new TextDecoder();
const HEX = toUtf8("0123456789abcdef");
const BACKSLASH = 0x5c;
const IS_PLAIN = Array.from(
  { length: 256 },
  (_, byte) => /\w/.test(String.fromCharCode(byte)),
);

/** Returns a command without quotes that puts `text` into the variable `name`. */
export function assignment(name: string, text: string | Uint8Array): string {
  // bash 3 assigns nothing if it prints nothing.
  if (text.length === 0) return `${name}=`;
  return `\\builtin printf -v ${name} %b ${toWord(text)}`;
}

/**
 * Returns `text` as letters, digits and backslashes, in any locale, for the
 * `%b` of `printf`. An escape takes two backslashes if the shell parses the
 * word, and one if it reads it.
 */
export function toWord(text: string | Uint8Array, backslashes = 2): string {
  const bytes = typeof text === "string" ? toUtf8(text) : text;
  const word = new Uint8Array(5 * bytes.length);
  let size = 0;
  for (const byte of bytes) {
    // The first is always escaped, or the word could be one of zsh's aliases.
    if (size > 0 && IS_PLAIN[byte]) word[size++] = byte;
    else {
      word.fill(BACKSLASH, size, size += backslashes);
      word[size++] = 0x78;
      word[size++] = HEX[byte >> 4];
      word[size++] = HEX[byte & 15];
    }
  }
  return decoder.decode(word.subarray(0, size));
}
