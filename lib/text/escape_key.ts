// deno-lint-ignore-file no-control-regex -- keys are control sequences
import { Buffer } from "node:buffer";
import { encodeKey } from "./extended_keys.ts";
import type { Key } from "./keys.ts";
import { PASTE_END, PASTE_START } from "./paste.ts";

// The patterns read bytes as Latin-1.
/**
 * One key: a CSI sequence, an SS3 sequence, or a character, perhaps with Alt.
 */
const KEY =
  /\x1b\[[0-?]*[@-~]|\x1bO[@-~]|\x1b?(?:[\xc0-\xff][\x80-\xbf]*|[^\x1b])|\x1b/g;
const UNFINISHED = /\x1b(\[[0-?]{0,32})?$/;
/** A press in the kitty protocol, with all of its optional fields. */
const KITTY_PRESS = /^\x1b\[(\d+)[\d:]*;(\d*)(?::1)?(?:;[\d:]*)?([u~A-Z])$/;
/** The kitty protocol reports Caps Lock and Num Lock as modifiers. */
const LOCKS = 64 | 128;

/** The child may have switched the host's terminal to any of these. */
const ENCODINGS = [
  {},
  { applicationCursor: true },
  { modifyOtherKeys: 2 },
  { kittyFlags: 9 },
];

/** Looks for one key in what a person types, but not in what they paste. */
export class EscapeKey {
  readonly #forms: string[];
  #isInPaste = false;
  /** The start of a sequence that the last read ended in. */
  #unfinished = "";

  constructor(key: Key) {
    this.#forms = ENCODINGS.map((modes) =>
      Buffer.from(encodeKey(key, modes)).toString("latin1")
    );
  }

  /**
   * Returns where the key starts in the next read, or else that read's length.
   */
  findIn(bytes: Uint8Array): number {
    const carried = this.#unfinished.length;
    const text = this.#unfinished + Buffer.from(bytes).toString("latin1");
    for (const { 0: key, index } of text.matchAll(KEY)) {
      if (this.#isInPaste) this.#isInPaste = key !== PASTE_END;
      else if (key === PASTE_START) this.#isInPaste = true;
      else if (this.#forms.includes(shortestForm(key))) {
        return Math.max(index - carried, 0);
      }
    }
    const [rest = "", isCsi] = UNFINISHED.exec(text) ?? [];
    // Outside a paste, an ESC that ends a read is the Escape key.
    this.#unfinished = isCsi || this.#isInPaste ? rest : "";
    return bytes.length;
  }
}

function shortestForm(key: string): string {
  const [, code, field, final] = KITTY_PRESS.exec(key) ?? [];
  // modifyOtherKeys has three fields too, and the last one is the key.
  if (!code || code + final === "27~") return key;
  const modifiers = (Number(field || 1) - 1) & ~LOCKS;
  if (modifiers > 0) return `\x1b[${code};${modifiers + 1}${final}`;
  return `\x1b[${code === "1" ? "" : code}${final}`;
}
