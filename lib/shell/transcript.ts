import type { WaitPolicy } from "../drive/input_probe.ts";
import { ALTERNATE_SCREEN, DISRUPTIVE } from "../text/mode_tracker.ts";
import type { Page } from "../text/page.ts";
import { PlainTextRenderer } from "../text/plain_text.ts";
import { OutputPump } from "../drive/pump.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { toUtf8 } from "../../ffi/mod.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { HeadAndTail } from "./head_and_tail.ts";

export const DEFAULT_MAX_OUTPUT = 2 ** 20;
const PROMPT_END = /[:?>$#%)\]] *$/;

/**
 * A shell's output as plain text. It is always read, so no command is held up.
 */
export class Transcript implements WaitPolicy {
  readonly text: HeadAndTail = new HeadAndTail(DEFAULT_MAX_OUTPUT);
  readonly pump: OutputPump;
  /** A program that listens may only be between two pieces of its work. */
  readonly listeningQuietMs = 200;
  /** Is called after each chunk. */
  onOutput: (() => void) | undefined;
  readonly #pty: Pty;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  readonly #renderer = new PlainTextRenderer((text) => this.text.add(text));
  /** The private modes that the command has turned on. */
  readonly #modes = new Set<string>();

  constructor(pty: Pty) {
    this.#pty = pty;
    this.#renderer.onModes = (modes, isOn) => {
      for (const mode of modes.filter((mode) => DISRUPTIVE.test(mode))) {
        this.#modes[isOn ? "add" : "delete"](mode);
      }
    };
    this.pump = OutputPump.of(pty);
    this.pump.add({
      responder: new QueryResponder(pty, "fixed"),
      write: (chunk) => {
        this.#renderer.write(this.#decoder.decode(chunk, { stream: true }));
        this.onOutput?.();
      },
      end() {},
      // A terminal that cannot be read is closed, which ends the shell.
      fail: () => pty.close(),
    });
  }

  /** The last lines, which `text` does not hold yet, as they can be redrawn. */
  get page(): Page {
    return this.#renderer.page;
  }

  /** Silence alone would make every slow command look like a question. */
  readonly confirmsGuess = (): boolean => {
    const { canonical, echo } = this.#pty.getAttributes();
    return !canonical || !echo || PROMPT_END.test(this.page.line.text);
  };

  get applicationCursor(): boolean {
    return this.#modes.has("1");
  }

  get isFullScreen(): boolean {
    return [...this.#modes].some((mode) => ALTERNATE_SCREEN.test(mode));
  }

  /** Returns what brings another terminal up to date, and keeps the text. */
  backlog(): string {
    this.page.flush();
    const modes = [...this.#modes].map((mode) => `\x1b[?${mode}h`).join("");
    if (this.isFullScreen) return modes;
    return modes + this.text.peek(DEFAULT_MAX_OUTPUT).output;
  }

  /**
   * Removes the text so far, and returns at most `maxLength` characters of it.
   */
  take(maxLength: number): { output: string; dropped: number } {
    this.page.flush();
    return this.text.take(maxLength);
  }

  /**
   * Calls `then` once all of a command's output is here. A character, escape
   * sequence or query that the command left unfinished does not affect the
   * next, and nor does a mode that it left on.
   */
  finish(then: () => void): void {
    this.pump.afterPendingOutput(() => {
      this.#renderer.write(this.#decoder.decode());
      this.#renderer.end();
      this.pump.responder?.forget();
      const resets = [...this.#modes].map((mode) => `\x1b[?${mode}l`).reverse();
      this.#modes.clear();
      if (resets.length === 0) return then();
      // As output, the resets reach every screen and recording of the terminal.
      terminalOf(this.#pty).channel.insert(toUtf8(resets.join("")));
      this.pump.afterPendingOutput(then);
    });
  }
}
