import { toUtf8 } from "../../ffi/mod.ts";
import type { WaitPolicy } from "../drive/input_probe.ts";
import { OutputPump } from "../drive/pump.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { HeadAndTail } from "../text/cut.ts";
import type { Modes } from "../text/modes.ts";
import { News } from "../text/news.ts";
import { Page } from "../text/page.ts";

export const DEFAULT_MAX_OUTPUT = 2 ** 20;
const PROMPT_END = /[:?>$#%)\]] *\n?$/;

/**
 * A shell's output as plain text. It is always read, so no command is held up.
 */
export class Transcript implements WaitPolicy {
  readonly text: HeadAndTail = new HeadAndTail(DEFAULT_MAX_OUTPUT);
  /** The last lines, which `text` does not hold yet, as they can be redrawn. */
  readonly page: Page;
  /** What `text` and earlier results have had of those lines. */
  readonly news: News = new News();
  /** Each gets the text that leaves the page. */
  readonly watchers: Set<(text: string, isTurn: boolean) => void> = new Set();
  readonly pump: OutputPump;
  readonly modes: Modes;
  /** A program that listens may only be between two pieces of its work. */
  readonly listeningQuietMs = 200;
  /** Is called after each chunk. */
  onOutput: (() => void) | undefined;
  readonly #pty: Pty;

  constructor(pty: Pty) {
    this.#pty = pty;
    this.page = new Page(pty.size, (text, isTurn) => {
      this.text.add(this.news.ofGone(text, isTurn));
      for (const watcher of this.watchers) watcher(text, isTurn);
    });
    this.pump = OutputPump.of(pty);
    this.modes = this.pump.scanner.modes;
    this.pump.add({
      responder: new QueryResponder(pty, "fixed"),
      onText: (scan) => {
        if (!scan.text) return;
        this.page.resize(pty.size);
        this.page.write(scan);
        this.onOutput?.();
      },
      end() {},
      // A terminal that cannot be read is closed, which ends the shell.
      fail: () => pty.close(),
    });
  }

  /** Silence alone would make every slow command look like a question. */
  readonly confirmsGuess = (): boolean => {
    const { canonical, echo } = this.#pty.getAttributes();
    const { lines, above } = this.page.lines();
    return !canonical || !echo || PROMPT_END.test(lines[above]);
  };

  /** Returns the text that no result has had, and keeps it. */
  backlog(): string {
    this.#flush();
    return this.modes.isAlternate
      ? ""
      : this.text.peek(DEFAULT_MAX_OUTPUT).output;
  }

  /** Removes the text so far, and returns at most `maxLength` characters of it. */
  take(maxLength: number): { output: string; dropped: number } {
    this.#flush();
    return this.text.take(maxLength);
  }

  /**
   * Calls `then` once all of a command's output is here. A character, escape
   * sequence or query that the command left unfinished does not affect the
   * next, and nor does a mode that it left on.
   */
  finish(then: () => void): void {
    const end = (): void => (this.page.end(), then());
    this.pump.afterPendingOutput(() => {
      this.pump.finishText();
      this.pump.responder?.forget();
      const undo = this.modes.undo();
      if (!undo) return end();
      // As output, this reaches every screen and recording of the terminal.
      terminalOf(this.#pty).channel.insert(toUtf8(undo));
      this.pump.afterPendingOutput(end);
    });
  }

  #flush(): void {
    this.text.add(this.news.ofLines(this.page.lines().lines));
  }
}
