import { ExpectError } from "../drive/error.ts";
import { EscapeParser } from "../drive/escapes.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { readAvailable } from "../drive/reading.ts";
import { detach } from "../drive/strings.ts";
import type { Listener } from "../drive/until.ts";
import type { Source } from "../drive/wait.ts";
import { now } from "../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Pty } from "../pty/pty.ts";

export interface OutputSettings {
  readonly stripsEscapes: boolean;
  readonly answersQueries: boolean;
  readonly limit: number;
  readonly decoder: TextDecoder;
}

/** Text this short is searched again after every chunk. */
const SHORT_TEXT = 16 * 1024;

/** A terminal's unmatched output. It is read only while someone listens. */
export class Output implements Source {
  text = "";
  hasEnded = false;
  /** When the last chunk came, by `now()`. */
  lastActivity = 0;
  /** Characters lost to the limit. */
  dropped = 0;
  readonly responder: QueryResponder;
  readonly #pty: Pty;
  readonly #stripsEscapes: boolean;
  readonly #limit: number;
  readonly #decoder: TextDecoder;
  readonly #parser = new EscapeParser();
  readonly #listeners = new Set<Listener>();
  #reading: AbortController | undefined;
  #unannounced = 0;
  #announceMs = 0;
  #cancelAnnounce: (() => void) | undefined;

  constructor(pty: Pty, settings: OutputSettings) {
    this.responder = new QueryResponder(pty, settings.answersQueries);
    this.responder.isPaused = true;
    this.#pty = pty;
    this.#stripsEscapes = settings.stripsEscapes;
    this.#limit = settings.limit;
    this.#decoder = settings.decoder;
  }

  /** The cursor key mode, as of all that the program has written so far. */
  async applicationCursor(): Promise<boolean> {
    if (!this.#reading) {
      for await (const chunk of readAvailable(this.#pty)) this.#append(chunk);
      this.announce();
    }
    return this.#parser.applicationCursor;
  }

  failure(message: string, reason: ExpectError["reason"]): ExpectError {
    const { hidden } = this.#parser;
    if (reason === "timeout" && this.#stripsEscapes && hidden > 0) {
      message +=
        `, with ${hidden} characters inside an unfinished escape sequence`;
    }
    this.text = this.clip(this.text);
    return new ExpectError(message, { reason, output: this.text });
  }

  /** Removes the first `length` characters. */
  take(length: number): void {
    this.text = this.text.slice(length);
  }

  takeRest(): string {
    const rest = detach(this.clip(this.text));
    this.text = "";
    return rest;
  }

  /** The end of `text` that fits the limit, in whole characters. The rest is lost. */
  clip(text: string): string {
    if (text.length <= this.#limit) return text;
    let start = text.length - this.#limit;
    if (text.codePointAt(start - 1)! > 0xffff) start++;
    this.dropped += start;
    return text.slice(start);
  }

  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    this.responder.isPaused = false;
    if (!this.#reading) this.#read();
    return () => {
      this.#listeners.delete(listener);
      if (this.#listeners.size > 0) return;
      this.responder.isPaused = true;
      this.#reading?.abort(null);
    };
  }

  /** Shows the text to the listeners, and only then drops its excess. */
  announce(): void {
    this.#cancelAnnounce?.();
    this.#cancelAnnounce = undefined;
    this.#unannounced = 0;
    const start = now();
    for (const listener of this.#listeners) listener.onChange();
    this.text = this.clip(this.text);
    this.#announceMs = now() - start;
  }

  async #read(): Promise<void> {
    while (this.#listeners.size > 0 && !this.hasEnded) {
      if (this.#reading?.signal.aborted !== false) {
        this.#reading = new AbortController();
      }
      const { signal } = this.#reading;
      try {
        this.#append(await this.#pty.read({ signal }));
      } catch (error) {
        if (signal.aborted) continue;
        for (const listener of this.#listeners) listener.onError(error);
        break;
      }
    }
    this.#reading = undefined;
  }

  /**
   * A regular expression can only search the whole text. Doing so once it has
   * grown by a quarter, or has waited for longer than a search takes, keeps the
   * total cost linear.
   */
  #append(chunk: Uint8Array | null): void {
    if (chunk) this.responder.see(chunk);
    const decoded = this.#decoder.decode(chunk ?? undefined, {
      stream: chunk !== null,
    });
    const stripped = this.#parser.strip(decoded) +
      (chunk ? "" : this.#parser.abandon());
    const added = this.#stripsEscapes ? stripped : decoded;
    this.text += added;
    this.#unannounced += added.length;
    this.hasEnded = chunk === null;
    this.lastActivity = now();

    const { length } = this.text;
    if (
      this.hasEnded || length <= SHORT_TEXT || this.#unannounced >= length / 4
    ) {
      this.announce();
    } else {
      this.#cancelAnnounce ??= waiter().after(
        1 + 4 * this.#announceMs,
        () => this.announce(),
      );
    }
  }
}
