import { PlainTextRenderer } from "../drive/plain_text.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { now } from "../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";
import type { Pty } from "../pty/pty.ts";
import { HeadAndTail } from "./head_and_tail.ts";

export const DEFAULT_MAX_OUTPUT = 2 ** 20;

/** A shell's output as plain text. It is always read, so no command is held up. */
export class Transcript {
  readonly clipping: HeadAndTail = new HeadAndTail(DEFAULT_MAX_OUTPUT);
  readonly responder: QueryResponder;
  /** When the last chunk came, by `now()`. */
  lastActivity = 0;
  readonly #channel: Channel;
  readonly #decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  readonly #scroller = new PlainTextRenderer((text) => this.clipping.add(text));
  readonly #marks = new Map<() => boolean, () => void>();
  #hasEnded = false;

  constructor(pty: Pty, channel: Channel) {
    this.responder = new QueryResponder(pty, true);
    this.#channel = channel;
    this.#read(pty);
  }

  get lastLine(): string {
    return this.#scroller.lastLine;
  }

  take(most: number): { output: string; dropped: number } {
    this.#scroller.flush();
    return this.clipping.take(most);
  }

  /**
   * Calls `then` once all that has been written is here. A character, sequence
   * or query that a command left unfinished does not reach into the next.
   */
  finish(then: () => void): void {
    this.#marks.set(this.#channel.mark(), then);
    this.#passMarks();
  }

  #passMarks(): void {
    for (const [isRead, then] of this.#marks) {
      if (!isRead() && !this.#hasEnded) return;
      this.#marks.delete(isRead);
      this.#scroller.write(this.#decoder.decode());
      this.#scroller.end();
      this.responder.forget();
      then();
    }
  }

  async #read(pty: Pty): Promise<void> {
    for (;;) {
      const next = pty.read();
      this.#passMarks();
      // A terminal that cannot be read is closed, which ends the shell.
      const chunk = await next.catch(() => void pty.close());
      if (!chunk) break;
      this.lastActivity = now();
      this.responder.see(chunk);
      this.#scroller.write(this.#decoder.decode(chunk, { stream: true }));
    }
    this.#hasEnded = true;
    this.#passMarks();
  }
}
