import { now } from "../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import type { InputProbe, WaitPolicy } from "./input_probe.ts";
import { QueryResponder } from "./query_responder.ts";

/** A consumer of a terminal's output. */
export interface Sink {
  /**
   * How the sink wants the program's queries answered: not at all, with the
   * fixed answers of `queries.ts`, or by the sink's own emulator.
   */
  readonly answers: "none" | "fixed" | "emulated";
  /** Takes the next chunk. The pump reads no more until the result settles. */
  write(chunk: Uint8Array): void | Promise<void>;
  /** The output has ended. The pump has removed the sink. */
  end(): void;
  /**
   * A read, or this sink's `write`, has failed. The pump has removed the sink.
   */
  fail(error: unknown): void;
}

const pumps = new WeakMap<Pty, OutputPump>();

/**
 * The one read loop of a terminal. It reads while it has a sink, gives each
 * chunk to every sink, and ensures that no query is answered twice.
 */
export class OutputPump {
  readonly responder: QueryResponder;
  /** When the pump last had a chunk, by `now()`. */
  lastActivity = 0;
  readonly #pty: Pty;
  /** Absent if a test has passed a mock `Pty`. */
  readonly #channel: Channel | undefined;
  readonly #sinks = new Set<Sink>();
  /** Maps each mark's `isRead` to the callback to run once that is true. */
  readonly #marks = new Map<() => boolean, () => void>();
  /** Cancels the pending read. It is set exactly while the loop runs. */
  #readAbort: AbortController | undefined;
  /** A mock's chunk that arrived just as the last sink was removed. */
  readonly #leftover: Uint8Array[] = [];

  /** Returns the terminal's pump, which is made on first use. */
  static of(pty: Pty): OutputPump {
    if (!pumps.has(pty)) pumps.set(pty, new OutputPump(pty));
    return pumps.get(pty)!;
  }

  private constructor(pty: Pty) {
    this.#pty = pty;
    this.#channel = terminalOf(pty)?.channel;
    this.responder = new QueryResponder(pty);
  }

  /** The first sink with an emulator. While there is one, it alone answers. */
  get emulator(): Sink | undefined {
    return [...this.#sinks].find(({ answers }) => answers === "emulated");
  }

  /** Gives `sink` the output from now on. Adding a sink twice adds it once. */
  add(sink: Sink): void {
    this.#sinks.add(sink);
    if (sink.answers !== "none") this.responder.resume();
    if (!this.#readAbort) this.#run();
  }

  /**
   * After the last sink is removed, output stays unread for the next reader.
   */
  remove(sink: Sink): void {
    this.#sinks.delete(sink);
    if (this.#sinks.size > 0) return;
    this.responder.pause();
    this.#readAbort?.abort(null);
  }

  /**
   * Calls `callback` between two chunks, once the sinks have had all that the
   * program has written so far, or once no sink is left.
   */
  afterPendingOutput(callback: () => void): void {
    if (!this.#readAbort || !this.#channel) return callback();
    this.#marks.set(this.#channel.mark(), callback);
    this.#passMarks();
    // A direct `pty.read()` may have taken that output. Aborting the pending
    // read makes the loop check the marks again.
    if (this.#marks.size > 0) this.#readAbort.abort(null);
  }

  /** `afterPendingOutput` as a promise. */
  catchUp(): Promise<void> {
    return new Promise((resolve) => this.afterPendingOutput(resolve));
  }

  /**
   * Returns whether the program waits for the user's input. If the program
   * waits for a queued answer instead, this types that answer.
   */
  waitsForUser(probe: InputProbe, policy?: WaitPolicy): boolean {
    probe.noteActivity(this.lastActivity);
    return probe.isWaiting(policy) && !this.responder.answerWaitingProgram();
  }

  async #run(): Promise<void> {
    while (this.#sinks.size > 0) {
      if (!this.#readAbort || this.#readAbort.signal.aborted) {
        this.#readAbort = new AbortController();
      }
      const { signal } = this.#readAbort;
      try {
        const chunk = this.#leftover.pop() ?? await this.#pty.read({ signal });
        if (!chunk) this.#removeAll((sink) => sink.end());
        else if (this.#sinks.size > 0) await this.#deliver(chunk);
        else if (this.#channel) this.#channel.unread(chunk);
        else this.#leftover.push(chunk);
      } catch (error) {
        if (!signal.aborted) this.#removeAll((sink) => sink.fail(error));
      }
      this.#channel?.acknowledge();
      this.#passMarks();
    }
    this.#readAbort = undefined;
  }

  async #deliver(chunk: Uint8Array): Promise<void> {
    const sinks = [...this.#sinks];
    this.lastActivity = now();
    if (!this.emulator) {
      const shouldAnswer = sinks.some(({ answers }) => answers === "fixed");
      this.responder.onOutput(chunk, shouldAnswer);
    }
    await Promise.all(sinks.map(async (sink) => {
      try {
        await sink.write(chunk);
      } catch (error) {
        this.remove(sink);
        sink.fail(error);
      }
    }));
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
