/** What `ask` and `answer` share: taking turns with a program, in plain text. */
import { toUtf8 } from "../../ffi/mod.ts";
import { InputProbe } from "../drive/input_probe.ts";
import type { WaitOptions } from "../drive/wait.ts";
import { waiter } from "../io/waiter.ts";
import { HeadAndTail, MAX_KEPT_LENGTH } from "../text/cut.ts";
import { Page } from "../text/page.ts";
import { UNKNOWN_HEIGHT } from "../text/plain_text.ts";
import { type Scan, Scanner } from "../text/scanner.ts";
import type { UnmatchedOutput } from "./output.ts";

/** The plain text of an `Expect`'s output, from what is unmatched now on. */
export class PlainLog {
  readonly #output: UnmatchedOutput;
  readonly #gone: HeadAndTail;
  readonly #page: Page;
  /** How many of the page's first lines are left out. */
  #hidden = 0;

  /** `earlier` is output that came before the unmatched text. */
  constructor(output: UnmatchedOutput, earlier = "") {
    this.#output = output;
    this.#gone = new HeadAndTail(Math.min(output.limit, MAX_KEPT_LENGTH));
    const size = { cols: output.pty.size.cols, rows: UNKNOWN_HEIGHT };
    this.#page = new Page(size, (text) => {
      for (; this.#hidden > 0; this.#hidden--) {
        if (!text.includes("\n")) return;
        text = text.slice(text.indexOf("\n") + 1);
      }
      this.#gone.add(text);
    });
    this.#write(new Scanner().scan(toUtf8(earlier + output.markedText)));
    output.readers.add(this.#write);
  }

  get text(): string {
    return this.#with(this.#page.lines().lines);
  }

  /** The cursor's line, and the text before it. Below it are menus and hints. */
  get atCursor(): { before: string; line: string } {
    const { lines, above } = this.#page.lines();
    const line = above < this.#hidden ? "" : lines[above].replace(/\n$/, "");
    return { before: this.#with(lines.slice(0, above)), line };
  }

  /** Forgets the text so far. A line that is redrawn later comes again. */
  restart(): void {
    this.#page.end();
    this.#gone.take(0);
  }

  /** Leaves out the lines above the cursor, and `more`, even if they are redrawn. */
  hideEarlier(more: number): void {
    this.#hidden = this.#page.lines().above + more;
    this.#gone.take(0);
  }

  close(): void {
    this.#output.readers.delete(this.#write);
  }

  #with(lines: string[]): string {
    const text = lines.slice(this.#hidden).join("");
    return this.#gone.peek(this.#gone.limit, text).output;
  }

  readonly #write = (scan: Scan): void => this.#page.write(scan);
}

/** A line to type, and what to do between its text and its Enter. */
export interface Reply {
  readonly line: string;
  /** Outside line mode, it runs once the text is drawn. `false` withholds Enter. */
  beforeEnter(): boolean;
}

/**
 * Calls `onWaiting` each time the program waits for input, until it gives the
 * result. It may give a reply to type instead, or nothing to wait on.
 */
export async function converse(
  output: UnmatchedOutput,
  what: string,
  options: WaitOptions,
  onWaiting: () => string | Reply | undefined,
  onEnd?: () => string,
): Promise<string> {
  const probe = new InputProbe(output.pty);
  const over = new AbortController();
  let typing: Promise<void> | undefined;
  let failure: { error: unknown } | undefined;

  async function type({ line, beforeEnter }: Reply): Promise<void> {
    const hook = (): Promise<boolean> => output.catchUp().then(beforeEnter);
    const { written } = await output.type(
      () => (typist, signal) =>
        typist.typeLine(toUtf8(`${line}\r`), signal, hook),
      over.signal,
    );
    await written;
  }

  try {
    return await output.wait(what, options, (checkAgainIn) => {
      if (output.endReason) return onEnd?.();
      // The end of the output tells more than a write that came too late.
      if (failure && !output.pty.closed) throw failure.error;
      const next = !typing && output.waitsForUser(probe)
        ? onWaiting()
        : undefined;
      if (typeof next === "string") return next;
      if (!next) return void checkAgainIn(probe.interval);
      typing = type(next).catch((error) => void (failure = { error })).then(
        () => {
          typing = undefined;
          checkAgainIn(0);
        },
      );
    });
  } finally {
    over.abort();
    await typing;
    await waiter().whenIdle();
  }
}
