import { ExpectError } from "../drive/error.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import type { Listener } from "../drive/until.ts";
import type { Source } from "../drive/wait.ts";
import { now } from "../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { Emulator } from "./emulator.ts";

/** The host gets a turn between pieces of this size, if rendering is slow. */
const PIECE_SIZE = 256;
const LONGEST_TURN_MS = 4;

/** Reads a terminal into an emulator, no faster than that renders. */
export class Display implements Source {
  readonly emulator: Emulator;
  readonly responder: QueryResponder;
  /** Resolves once the reading has stopped. */
  readonly ended: Promise<void>;
  hasEnded = false;
  ending: string | undefined;
  lastActivity = 0;
  readonly #pty: Pty;
  readonly #listeners = new Set<Listener>();
  readonly #stopping = new AbortController();
  #error: { cause: unknown } | undefined;

  constructor(pty: Pty, scrollback: number) {
    this.#pty = pty;
    this.responder = new QueryResponder(pty, false);
    this.emulator = new Emulator(pty, scrollback, this.responder);
    this.ended = this.#read();
  }

  stop(): void {
    if (!this.hasEnded) this.ending = "the screen is closed";
    this.#stopping.abort();
  }

  /** Resolves once all that the program has written has been rendered. */
  async catchUp(): Promise<void> {
    if (this.hasEnded) return;
    const isRead = terminalOf(this.#pty)?.channel.mark();
    while (isRead?.() === false && !this.hasEnded) await sleep(0);
  }

  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  announce(): void {
    for (const listener of this.#listeners) listener.onChange();
  }

  failure(message: string, reason: ExpectError["reason"]): ExpectError {
    const output = this.emulator.text(false);
    const error = new ExpectError(message, { reason, output });
    const shown = `${message}; the screen shows:\n${output}`;
    error.stack = error.stack?.replace(error.message, () => shown);
    return Object.assign(error, { message: shown }, this.#error);
  }

  async #read(): Promise<void> {
    const pty = this.#pty;
    const { signal } = this.#stopping;
    const resizes = pty.observe((event) => {
      if (event.type === "resize") this.emulator.resize(event.size);
    });
    try {
      for (let chunk; (chunk = await pty.read({ signal }));) {
        await this.#render(chunk);
        this.announce();
      }
    } catch (cause) {
      if (!signal.aborted) this.#error = { cause };
    }
    resizes[Symbol.dispose]();
    this.responder.isPaused = true;
    this.hasEnded = true;
    this.announce();
  }

  async #render(chunk: Uint8Array): Promise<void> {
    // The program may have changed the size itself.
    this.emulator.resize(this.#pty.size);
    for (let at = 0, start = now(); at < chunk.length; at += PIECE_SIZE) {
      if (now() - start > LONGEST_TURN_MS) {
        await sleep(0);
        start = now();
      }
      const piece = chunk.subarray(at, at + PIECE_SIZE);
      this.responder.note(piece);
      await this.emulator.render(piece);
    }
    this.lastActivity = now();
    this.responder.flush();
  }
}
