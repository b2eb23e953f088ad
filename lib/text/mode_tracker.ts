import { EscapeParser } from "./escapes.ts";

/**
 * The private modes that are off in a usable terminal: application cursor keys,
 * reverse video, origin mode, the mouse, the alternate screen, bracketed paste,
 * an open frame, reports of focus, colour scheme and size, and Windows's keys.
 */
export const DISRUPTIVE =
  /^(?:[1569]|47|66|100[02-6]|101[56]|104[79]|2004|2026|2031|2048|9001)$/;
export const ALTERNATE_SCREEN = /^(?:47|104[79])$/;
/** The keypad's mode, the choice of character set, and a link. */
// deno-lint-ignore no-control-regex -- these are no CSI sequences
const SWITCH = /\x1b[=>]|\x1b\([0-~]|[\x0e\x0f]|\x1b\]8/g;
const END_OF_LINK = "\x1b]8;;\x1b\\";
const FULL_RESET = "\x1bc";
/** Ends any sequence that the program was in the middle of. */
const STRING_TERMINATOR = "\x1b\\";

/** What a program has done to one screen's stack of kitty keyboard flags. */
interface KittyStack {
  pushes: number;
  hasSetBottom: boolean;
}

const emptyStack = (): KittyStack => ({ pushes: 0, hasSetBottom: false });

/** Notes the modes that a program sets, so that they can be undone for it. */
export class ModeTracker {
  readonly #decoder = new TextDecoder();
  readonly #parser = new EscapeParser();
  /** The sequences that undo what is set now, oldest first. */
  readonly #resets = new Set<string>();
  #normal = emptyStack();
  #alternate = emptyStack();
  #stack = this.#normal;
  #hasStyled = false;
  /** The end of the last chunk, where a switch may have been cut. */
  #tail = "";

  follow(chunk: Uint8Array): void {
    let text = this.#decoder.decode(chunk, { stream: true });
    const reset = (this.#tail + text).lastIndexOf(FULL_RESET);
    if (reset >= 0) {
      text = (this.#tail + text).slice(reset);
      this.#tail = "";
      this.#resets.clear();
      [this.#normal, this.#alternate] = [emptyStack(), emptyStack()];
      this.#stack = this.#normal;
    }
    this.#parser.strip(text, (_, ...sequence) => this.#onCsi(...sequence));
    const joined = this.#tail + text;
    for (const [found] of joined.matchAll(SWITCH)) {
      if (found.length === 1) this.#set("\x0f", found === "\x0e");
      else if (found.length === 2) this.#set("\x1b>", found === "\x1b=");
      else if (found[1] === "]") this.#set(END_OF_LINK, true);
      else this.#set("\x1b(B", found !== "\x1b(B");
    }
    this.#tail = joined.slice(-2);
  }

  /** Returns the bytes that leave the terminal as the program found it. */
  undo(): Uint8Array {
    // Only the screen that is showing can have its stack changed.
    return new TextEncoder().encode([
      STRING_TERMINATOR,
      this.#stack === this.#alternate ? unwind(this.#alternate) : "",
      ...[...this.#resets].reverse(),
      unwind(this.#normal),
      this.#hasStyled ? "\x1b[m" : "",
    ].join(""));
  }

  #onCsi(parameters: string, final: string): void {
    if (final === "h" || final === "l") {
      this.#onMode(parameters, final === "h");
    } else if (final === "u") {
      this.#onKitty(parameters[0], parseInt(parameters.slice(1)));
    } else if (final === "m" && parameters.startsWith(">4")) {
      this.#set("\x1b[>4m", /;[12]$/.test(parameters));
    } else if (final === "m" && /^[\d:;]*$/.test(parameters)) {
      // Restoring the cursor can bring back a style that has been reset.
      this.#hasStyled ||= /[1-9]/.test(parameters);
    } else if (final === "r" && /^[\d;]*$/.test(parameters)) {
      // Resetting the scroll region moves the cursor.
      this.#set("\x1b7\x1b[r\x1b8", parameters !== "");
    } else if (final === "q" && parameters.endsWith(" ")) {
      // The cursor's shape.
      this.#set("\x1b[0 q", /[1-9]/.test(parameters));
    }
  }

  #onMode(parameters: string, isOn: boolean): void {
    // Insert mode.
    if (parameters === "4") this.#set("\x1b[4l", isOn);
    if (!parameters.startsWith("?")) return;
    for (const mode of parameters.slice(1).split(";")) {
      if (ALTERNATE_SCREEN.test(mode)) {
        this.#stack = isOn ? this.#alternate : this.#normal;
        // Any of the three modes leaves the screen that another has entered.
        for (const each of isOn ? [] : [47, 1047, 1049]) {
          this.#set(`\x1b[?${each}l`, false);
        }
      }
      if (DISRUPTIVE.test(mode)) this.#set(`\x1b[?${mode}l`, isOn);
      // Line wrapping and the cursor.
      else if (mode === "7" || mode === "25") {
        this.#set(`\x1b[?${mode}h`, !isOn);
      }
    }
  }

  #onKitty(operation: string | undefined, value: number): void {
    const stack = this.#stack;
    if (operation === ">") stack.pushes++;
    else if (operation === "<") {
      stack.pushes = Math.max(stack.pushes - (value || 1), 0);
    } else if (operation === "=" && stack.pushes === 0) {
      stack.hasSetBottom = true;
    }
  }

  #set(reset: string, isNeeded: boolean): void {
    this.#resets[isNeeded ? "add" : "delete"](reset);
  }
}

function unwind({ pushes, hasSetBottom }: KittyStack): string {
  return (pushes > 0 ? `\x1b[<${pushes}u` : "") +
    (hasSetBottom ? "\x1b[=0u" : "");
}
