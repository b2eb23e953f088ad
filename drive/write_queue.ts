import type { Pty } from "../pty/pty.ts";
import { OutputPump } from "./pump.ts";

type Data = string | Uint8Array;

/**
 * Writes input in the order of the calls, even if a call must first read output
 * to know its bytes, as a key press does for the cursor key mode.
 */
export class WriteQueue {
  readonly #pty: Pty;
  #lastBegun: Promise<unknown> = Promise.resolve();

  constructor(pty: Pty) {
    this.#pty = pty;
  }

  /**
   * Resolves once the write has begun. `written` resolves when it is complete.
   */
  add(data: () => Data | Promise<Data>): Promise<{ written: Promise<void> }> {
    const begun = this.#lastBegun.then(data).then((ready) => {
      OutputPump.of(this.#pty).responder.forget();
      return { written: this.#pty.write(ready) };
    });
    this.#lastBegun = begun.catch(() => {});
    return begun;
  }
}
