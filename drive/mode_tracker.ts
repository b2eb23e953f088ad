import { EscapeParser } from "./escapes.ts";

/**
 * The private modes that are off in a usable terminal: application cursor keys,
 * the mouse, focus reports, the alternate screen, bracketed paste and an open
 * frame.
 */
const DISRUPTIVE = /^(?:1|9|47|100[02-6]|101[56]|104[79]|2004|2026)$/;

/** Notes the modes that a program sets, so that they can be undone for it. */
export class ModeTracker {
  readonly #decoder = new TextDecoder();
  readonly #parser = new EscapeParser();
  /** The sequences that undo what is set now, oldest first. */
  readonly #resets = new Set<string>();

  follow(chunk: Uint8Array): void {
    const text = this.#decoder.decode(chunk, { stream: true });
    this.#parser.strip(text, (_, parameters, final) => {
      if (final === "h" || final === "l") {
        this.#onMode(parameters, final === "h");
      } else if (final === "u" && /^[<=>]/.test(parameters)) {
        // This empties the kitty protocol's stack.
        this.#set("\x1b[<99u", parameters[0] !== "<");
      } else if (final === "m" && parameters.startsWith(">4")) {
        this.#set("\x1b[>4m", /;[12]$/.test(parameters));
      } else if (final === "m" && /^[\d:;]*$/.test(parameters)) {
        this.#set("\x1b[m", /[1-9]/.test(parameters));
      } else if (final === "r" && /^[\d;]*$/.test(parameters)) {
        // Resetting the scroll region moves the cursor.
        this.#set("\x1b7\x1b[r\x1b8", parameters !== "");
      }
    });
  }

  /** Returns the bytes that leave the terminal as the program found it. */
  undo(): Uint8Array {
    return new TextEncoder().encode([...this.#resets].reverse().join(""));
  }

  #onMode(parameters: string, isOn: boolean): void {
    if (!parameters.startsWith("?")) return;
    for (const mode of parameters.slice(1).split(";")) {
      if (DISRUPTIVE.test(mode)) this.#set(`\x1b[?${mode}l`, isOn);
      // Line wrapping and the cursor.
      else if (mode === "7" || mode === "25") {
        this.#set(`\x1b[?${mode}h`, !isOn);
      }
    }
  }

  #set(reset: string, isNeeded: boolean): void {
    this.#resets[isNeeded ? "add" : "delete"](reset);
  }
}
