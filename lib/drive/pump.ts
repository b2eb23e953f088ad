import { now } from "../../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import type { Terminal } from "../pty/terminal.ts";
import { type Scan, Scanner } from "../text/scanner.ts";
import type { QueryResponder } from "./query_responder.ts";

/** A consumer of a terminal's output. */
export interface Sink {
  /**
   * Present if the sink answers the program's queries, or wants to name them.
   */
  readonly responder?: QueryResponder;
  /**
   * Set by a sink that must take no output away from a reader that is idle.
   * While it is attached, the pump's idle sinks get each chunk too.
   */
  readonly isSharing?: boolean;
  /** Takes the next chunk. The pump reads no more until the result settles. */
  write?(chunk: Uint8Array): void | Promise<void>;
  /** Takes the next text, after `write`. */
  onText?: ((scan: Scan) => void) | undefined;
  /** The output has ended. The pump has removed the sink. */
  end(): void;
  /**
   * A read, or this sink's `write`, has failed. The pump has removed the sink.
   */
  fail(error: unknown): void;
}

const pumps = new WeakMap<Pty, OutputPump>();
const onCollected = new FinalizationRegistry<() => void>((forget) => forget());

/**
 * The one read loop of a terminal. It reads while it has a sink, gives each
 * chunk and its one scan to every sink, and ensures that no query is answered twice.
 */
export class OutputPump {
  /** Follows all that the pump reads for a sink that has `onText` or `responder`. */
  readonly scanner: Scanner = new Scanner();
  readonly #terminal: Terminal;
  readonly #channel: Channel;
  readonly #sinks = new Set<Sink>();
  /** Held weakly, since an `Expect` is never closed. */
  readonly #idleSinks = new Set<WeakRef<Sink>>();
  /** Gets a chunk that was read just before the last sink was removed. */
  #lastRemoved: Sink | undefined;
  /** Maps each mark's `isRead` to the callback to run once that is true. */
  readonly #marks = new Map<() => boolean, () => void>();
  /** Cancels the pending read. It is set exactly while the loop runs. */
  #readAbort: AbortController | undefined;
  /** Settles once the chunk that is being read has been delivered. */
  #inFlight: Promise<void> | undefined;

  /** Returns the terminal's pump, which is made on first use. */
  static of(pty: Pty): OutputPump {
    if (!pumps.has(pty)) pumps.set(pty, new OutputPump(pty));
    return pumps.get(pty)!;
  }

  private constructor(pty: Pty) {
    this.#terminal = terminalOf(pty);
    this.#channel = this.#terminal.channel;
  }

  /**
   * The one responder that is given the queries: the first with the best
   * answers.
   */
  get responder(): QueryResponder | undefined {
    let best: QueryResponder | undefined;
    for (const { responder } of this.#sinks) {
      if (responder?.outranks(best)) best = responder;
    }
    return best;
  }

  /** Gives `sink` the output from now on. Adding a sink twice adds it once. */
  add(sink: Sink): void {
    this.#sinks.add(sink);
    if (!this.#readAbort) this.#run();
  }

  /**
   * Registers a sink that is attached only now and then. In between, it gets
   * what the pump reads while a sharing sink is attached.
   */
  addIdle(sink: Sink): void {
    const reference = new WeakRef(sink);
    const idleSinks = this.#idleSinks.add(reference);
    onCollected.register(sink, idleSinks.delete.bind(idleSinks, reference));
  }

  /**
   * After the last sink is removed, output stays unread for the next reader.
   */
  remove(sink: Sink): void {
    sink.responder?.pause();
    if (!this.#sinks.delete(sink) || this.#sinks.size > 0) return;
    this.#lastRemoved = sink;
    this.#readAbort?.abort(null);
  }

  /**
   * Calls `callback` between two chunks, once the sinks have had all that the
   * program has written so far, or once no sink is left.
   */
  afterPendingOutput(callback: () => void): void {
    if (!this.#readAbort) return callback();
    this.#marks.set(this.#channel.mark(), callback);
    this.#passMarks();
    // A direct `pty.read()` may have taken that output. Aborting the pending
    // read makes the loop check the marks again.
    if (this.#marks.size > 0) this.#readAbort.abort(null);
  }

  /** Removes a sink, and resolves once it will be given nothing more. */
  async finish(sink: Sink): Promise<void> {
    this.remove(sink);
    // Other sinks may keep a read pending for ever.
    this.#readAbort?.abort(null);
    await this.#inFlight;
  }

  /** Gives the sinks the text that an unfinished sequence or character hides. */
  finishText(): void {
    const scan = this.scanner.finish();
    for (const sink of this.#recipients()) sink.onText?.(scan);
  }

  async #run(): Promise<void> {
    while (this.#sinks.size > 0) {
      if (!this.#readAbort || this.#readAbort.signal.aborted) {
        this.#readAbort = new AbortController();
      }
      await (this.#inFlight = this.#pumpChunk(this.#readAbort));
      this.#channel.acknowledge();
      this.#passMarks();
    }
    this.#readAbort = this.#lastRemoved = undefined;
  }

  async #pumpChunk({ signal }: AbortController): Promise<void> {
    try {
      const chunk = await this.#channel.read(signal);
      if (chunk) await this.#deliver(chunk);
      else {
        this.finishText();
        this.#removeAll((sink) => sink.end());
      }
    } catch (error) {
      if (!signal.aborted) this.#removeAll((sink) => sink.fail(error));
    }
  }

  async #deliver(chunk: Uint8Array): Promise<void> {
    const sinks = this.#recipients();
    this.#terminal.outputAt = now();
    const responder = this.responder ?? sinks[0].responder;
    const decodes = sinks.some(({ onText }) => onText);
    const scan = (responder || decodes) && this.scanner.scan(chunk, decodes);
    if (scan) responder?.onOutput(scan);
    await Promise.all(sinks.map(async (sink) => {
      try {
        const written = sink.write?.(chunk);
        if (scan) sink.onText?.(scan);
        await written;
      } catch (error) {
        this.remove(sink);
        sink.fail(error);
      }
    }));
  }

  #recipients(): Sink[] {
    const sinks = this.#sinks.size > 0
      ? [...this.#sinks]
      : this.#lastRemoved
      ? [this.#lastRemoved]
      : [];
    if (!sinks.some(({ isSharing }) => isSharing)) return sinks;
    const idle = [...this.#idleSinks].flatMap((sink) => sink.deref() ?? []);
    return [...new Set([...sinks, ...idle])];
  }

  #removeAll(tell: (sink: Sink) => void): void {
    for (const sink of [...this.#sinks]) {
      this.remove(sink);
      tell(sink);
    }
  }

  #passMarks(): void {
    for (const [isRead, callback] of this.#marks) {
      if (!isRead() && this.#sinks.size > 0) return;
      this.#marks.delete(isRead);
      callback();
    }
  }
}
