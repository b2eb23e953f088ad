import { ExpectError, type FailureReason } from "../drive/error.ts";
import type { Sink } from "../drive/pump.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { detach, markCut, tailOf } from "../text/cut.ts";
import { type Scan, Scanner } from "../text/scanner.ts";
import type { Check, Listener } from "../drive/until.ts";
import { OutputView, type WaitOptions } from "../drive/wait.ts";
import { backend, now, toUtf8 } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { Spacer } from "../text/spacer.ts";

export interface OutputSettings {
  readonly timeout: number;
  readonly stripsEscapes: boolean;
  readonly answers: "fixed" | "none";
  readonly limit: number;
  readonly decoder: TextDecoder;
}

const MAX_PROMPT_LENGTH = 500;
/** Text this short is searched again after every chunk. */
const SHORT_TEXT = 16 * 1024;

/** The output that an `Expect` has not yet matched. It reads only on demand. */
export class UnmatchedOutput extends OutputView implements Sink {
  text = "";
  /** How many characters have been lost to the limit. */
  dropped = 0;
  /** The end of the text that has been consumed, which may hold a prompt. */
  lastTaken = "";
  /** Replaces the unmatched text in an error, during a dialogue. */
  shownInErrors: (() => string) | undefined;
  readonly responder: QueryResponder;
  readonly #settings: OutputSettings;
  /** Is given the output's text too, during a dialogue. */
  readonly readers: Set<(scan: Scan) => void> = new Set();
  /** The pump scans UTF-8, so another encoding needs a scanner of its own. */
  readonly #ownScanner: Scanner | undefined;
  /** How many characters have been lost just before `text`. */
  #cut = 0;
  #searchedAt = 0;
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
    if (settings.decoder.encoding !== "utf-8") this.#ownScanner = new Scanner();
    this.responder = new QueryResponder(pty, settings.answers);
    this.responder.pause();
    this.pump.addIdle(this);
  }

  /** Reads all that the program has written so far. */
  async catchUp(): Promise<void> {
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const stop = this.#readFor({ onChange() {}, onError: reject });
    this.pump.afterPendingOutput(resolve);
    await promise.finally(stop);
  }

  get markedText(): string {
    return markCut("", this.#cut, this.text);
  }

  get limit(): number {
    return this.#settings.limit;
  }

  /**
   * Removes the text up to `end`, and returns the part before `start`, with the
   * mark of any cut.
   */
  take(start: number = this.text.length, end: number = start): string {
    const before = this.#clip(this.text.slice(0, start));
    const marked = detach(markCut("", this.#cut, before));
    const taken = this.text.slice(Math.max(end - MAX_PROMPT_LENGTH, 0), end);
    this.lastTaken = (this.lastTaken + taken).slice(-MAX_PROMPT_LENGTH);
    this.text = this.text.slice(end);
    this.#cut = 0;
    return marked;
  }

  /** Cuts the text to the limit, unless a wait has yet to search it. */
  trim(): void {
    if (this.listeners.size === 0) this.text = this.#clip(this.text);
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

  /** Without it, the pump decodes nothing. */
  get onText(): Sink["onText"] {
    const isWanted = this.#settings.stripsEscapes || this.readers.size > 0;
    return isWanted && !this.#ownScanner ? this.#onScan : undefined;
  }

  write(chunk: Uint8Array): void {
    const { stripsEscapes, decoder } = this.#settings;
    if (stripsEscapes && !this.#ownScanner) return;
    this.#onDecoded(decoder.decode(chunk, { stream: true }));
  }

  end(): void {
    this.#onDecoded(this.#settings.decoder.decode());
    if (this.#ownScanner) this.#onScan(this.#ownScanner.finish());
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
    this.text = this.#clip(this.text);
    this.#searchedAt = now();
    this.#searchMs = this.#searchedAt - start;
  }

  protected failure(
    message: string,
    reason: FailureReason,
  ): ExpectError {
    const { hidden } = this.#ownScanner ?? this.pump.scanner;
    if (reason === "timeout" && this.#settings.stripsEscapes && hidden > 0) {
      message +=
        `, with ${hidden} characters inside an unfinished escape sequence`;
    }
    this.text = this.#clip(this.text);
    if (this.dropped > 0) {
      message += `; maxBuffer has dropped ${this.dropped} characters`;
    }
    return new ExpectError(message, {
      reason,
      output: this.shownInErrors?.() ?? this.markedText,
    });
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

  #onDecoded(text: string): void {
    if (this.#ownScanner) this.#onScan(this.#ownScanner.scan(toUtf8(text)));
    if (!this.#settings.stripsEscapes) this.#append(text);
  }

  readonly #onScan = (scan: Scan): void => {
    for (const reader of this.readers) reader(scan);
    if (this.#settings.stripsEscapes) {
      this.#append(this.#spacer.write(scan, this.pty.size));
    }
  };

  /**
   * A regular expression can only search the whole text. To keep the total cost
   * linear, long text is searched once it has doubled, or else by a timer.
   */
  #append(added: string): void {
    const { length } = this.text += added;
    this.#unsearched += added.length;
    if (this.listeners.size === 0) {
      // A cut copies the text, which is too slow for every chunk.
      if (length > 2 * this.limit) this.trim();
    } else if (length <= SHORT_TEXT || this.#unsearched >= length / 2) {
      this.notify();
    } else if (!this.#cancelSearch) this.#searchWhenQuiet(false);
  }

  /** Searches at a pause in the output, and in a flood for a twentieth of the time. */
  #searchWhenQuiet(mayBeDue: boolean): void {
    const pause = 1 + 2 * this.#searchMs;
    const due = Math.min(
      terminalOf(this.pty).outputAt + pause,
      this.#searchedAt + 10 * pause,
    );
    if (mayBeDue && now() >= due) return this.notify();
    this.#cancelSearch = waiter().after(
      pause,
      () => this.#searchWhenQuiet(true),
    );
  }

  /** Returns the end of `text` that fits the limit, and counts the rest as lost. */
  #clip(text: string): string {
    const kept = tailOf(text, this.limit);
    this.#cut += text.length - kept.length;
    this.dropped += text.length - kept.length;
    return kept;
  }
}
