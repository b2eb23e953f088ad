import type { Pty } from "../pty/pty.ts";
import type { QueryResponder } from "./query_responder.ts";

type Text = string | Uint8Array;

/** Types in the order of the calls, even if a call's text is not known at once. */
export class WriteQueue {
  readonly #pty: Pty;
  readonly #responder: QueryResponder;
  #queued: Promise<unknown> = Promise.resolve();

  constructor(pty: Pty, responder: QueryResponder) {
    this.#pty = pty;
    this.#responder = responder;
  }

  /** Resolves once the write has begun. */
  type(text: () => Text | Promise<Text>): Promise<{ written: Promise<void> }> {
    const begun = this.#queued.then(text).then((ready) => {
      this.#responder.forget();
      return { written: this.#pty.write(ready) };
    });
    this.#queued = begun.catch(() => {});
    return begun;
  }
}
