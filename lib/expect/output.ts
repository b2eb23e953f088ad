import { ExpectError, type FailureReason } from "../drive/error.ts";
import { EscapeParser } from "../text/escapes.ts";
import type { Sink } from "../drive/pump.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { detach } from "../text/strings.ts";
import type { Check, Listener } from "../drive/until.ts";
import { OutputView, type WaitOptions } from "../drive/wait.ts";
import { backend, now } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Pty } from "../pty/pty.ts";
import { Spacer } from "../text/spacer.ts";

export interface OutputSettings {
  readonly timeout: number;
  readonly stripsEscapes: boolean;
  readonly answers: "fixed" | "none";
  readonly limit: number;
  readonly decoder: TextDecoder;
}

/** Text this short is searched again after every chunk. */
const SHORT_TEXT = 16 * 1024;

/** The output that an `Expect` has not yet matched. It reads only on demand. */
export class UnmatchedOutput extends OutputView implements Sink {
  text = "";
  /** How many characters have been lost to the limit. */
  dropped = 0;
  readonly responder: QueryResponder;
  readonly #settings: OutputSettings;
  readonly #parser = new EscapeParser();
  readonly #spacer = new Spacer(!backend().has.exactOutput);
  /**
   * How many characters have come since the listeners last searched the text.
   */
  #unsearched = 0;
  /** How long that search took. */
  #searchMs = 0;
  #cancelSearch: (() => void) | undefined;

  constructor(pty: Pty, settings: OutputSettings) {
    super(pty, settings.timeout);
    this.#settings = settings;
    this.responder = new QueryResponder(pty, settings.answers);
    this.responder.pause();
    this.pump.addIdle(this);
  }

  /** Reads all pending output, and gives the cursor key mode after it. */
  async applicationCursor(): Promise<boolean> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const stop = this.#readFor({ onChange() {}, onError: reject });
    this.pump.afterPendingOutput(resolve);
    await promise.finally(stop);
    return this.#parser.applicationCursor;
  }

  /** Removes all of the text, and returns it. */
  takeRest(): string {
    const rest = detach(this.clip(this.text));
    this.text = "";
    return rest;
  }

  /**
   * Returns the end of `text` that fits the limit, and counts the rest as lost.
   */
  clip(text: string): string {
    let start = text.length - this.#settings.limit;
    if (start <= 0) return text;
    if (text.codePointAt(start - 1)! > 0xffff) start++;
    this.dropped += start;
    return text.slice(start);
  }

  /** Cuts the text to the limit, unless a wait has yet to search it. */
  trim(): void {
    if (this.listeners.size === 0) this.text = this.clip(this.text);
  }

  override wait<T>(
    what: string,
    options: WaitOptions,
    check: Check<T>,
    lastResort?: () => T | undefined,
  ): Promise<T> {
    this.trim();
    return super.wait(what, options, check, lastResort);
  }

  /** Queries are answered only while a call waits. */
  override listen(listener: Listener): () => void {
    this.responder.resume();
    return this.#readFor(listener);
  }

  /**
   * A regular expression can only search the whole text. To keep the total cost
   * linear, long text is searched once it has grown by a quarter, or after a
   * delay that is longer than a search takes.
   */
  write(chunk: Uint8Array): void {
    this.#append(this.#settings.decoder.decode(chunk, { stream: true }));
    const { length } = this.text;
    const isDue = length <= SHORT_TEXT || this.#unsearched >= length / 4;
    if (this.listeners.size === 0) {
      // A cut copies the text, which is too slow for every chunk.
      if (length > 2 * this.#settings.limit) this.trim();
    } else if (isDue) this.notify();
    else {
      const delay = 1 + 4 * this.#searchMs;
      this.#cancelSearch ??= waiter().after(delay, () => this.notify());
    }
  }

  end(): void {
    this.#append(this.#settings.decoder.decode());
    const unfinished = this.#parser.abandon();
    if (this.#settings.stripsEscapes) this.text += unfinished;
    this.endReason = "the output has ended";
    this.notify();
  }

  fail(error: unknown): void {
    for (const listener of this.listeners) listener.onError(error);
  }

  /**
   * The listeners search the whole text, and only then is it cut to the limit.
   */
  protected override notify(): void {
    this.#stopTimer();
    this.#unsearched = 0;
    const start = now();
    super.notify();
    this.text = this.clip(this.text);
    this.#searchMs = now() - start;
  }

  protected failure(
    message: string,
    reason: FailureReason,
  ): ExpectError {
    const { hidden } = this.#parser;
    if (reason === "timeout" && this.#settings.stripsEscapes && hidden > 0) {
      message +=
        `, with ${hidden} characters inside an unfinished escape sequence`;
    }
    this.text = this.clip(this.text);
    if (this.dropped > 0) {
      message += `; maxBuffer has dropped ${this.dropped} characters`;
    }
    return new ExpectError(message, { reason, output: this.text });
  }

  #readFor(listener: Listener): () => void {
    this.listeners.add(listener);
    if (!this.endReason) this.pump.add(this);
    return () => {
      this.listeners.delete(listener);
      if (this.listeners.size > 0) return;
      this.pump.remove(this);
      this.#stopTimer();
    };
  }

  #stopTimer(): void {
    this.#cancelSearch?.();
    this.#cancelSearch = undefined;
  }

  #append(decoded: string): void {
    // The parser always runs, as it also follows the cursor key mode.
    if (!this.#settings.stripsEscapes) this.#parser.strip(decoded);
    const added = this.#settings.stripsEscapes ? this.#strip(decoded) : decoded;
    this.text += added;
    this.#unsearched += added.length;
  }

  #strip(decoded: string): string {
    const spacer = this.#spacer;
    spacer.resize(this.pty.size);
    let text = "";
    const rest = this.#parser.strip(decoded, (before, parameters, final) => {
      text += spacer.pass(before) + spacer.move(parameters, final);
    });
    return text + spacer.pass(rest) + spacer.flush();
  }
}
