import { inTurn } from "../ffi/wait/turns.ts";
import { PendingQueue } from "./pending.ts";

type Chunk = Uint8Array | null;

export interface ReaderSource {
  /** A chunk, `null` at the end, or `undefined` if there is nothing yet. */
  readNow(): Chunk | undefined;
  /** Called when the need for data may have changed. */
  onChange(): void;
  onEnd(): void;
}

/** The most that is taken from the kernel in one go for a later reader. */
const KEEP_LIMIT = 1024 * 1024;

/** The reading half of a channel. It takes bytes only when asked for them. */
export class Reader {
  hasEnded = false;
  readonly #source: ReaderSource;
  readonly #pending: PendingQueue<undefined, Chunk>;
  /** Chunks that have left the kernel but not yet reached a caller. */
  #kept: Uint8Array[] = [];
  #keptSize = 0;

  constructor(source: ReaderSource) {
    this.#source = source;
    this.#pending = new PendingQueue(() => source.onChange());
  }

  get isWaiting(): boolean {
    return !this.#pending.isEmpty;
  }

  get keptSize(): number {
    return this.#keptSize;
  }

  /** What is there now is always taken before this returns. */
  read(signal: AbortSignal | undefined): Chunk | Promise<Chunk> {
    if (this.#pending.isEmpty) {
      const chunk = this.#next();
      if (chunk !== undefined) return inTurn(chunk);
    }
    return this.#pending.add(undefined, signal);
  }

  /** Gives back a chunk that reached nobody. */
  unread(chunk: Uint8Array): void {
    this.#kept.unshift(chunk);
    this.#keptSize += chunk.length;
    this.serve();
  }

  /** Settles as many waiting reads as there is data for. */
  serve(): void {
    for (const call of this.#pending) {
      try {
        const chunk = this.#next();
        if (chunk === undefined) return;
        call.resolve(inTurn(chunk));
      } catch (error) {
        call.reject(error);
      }
    }
  }

  /** Moves what the kernel has into memory, until `limit` bytes are there. */
  keep(limit: number = this.#keptSize + KEEP_LIMIT): void {
    try {
      for (let chunk; this.#keptSize < limit && (chunk = this.#fromKernel());) {
        this.#kept.push(chunk);
        this.#keptSize += chunk.length;
      }
    } catch {
      // The next read meets the same error, and has someone to tell.
    }
    this.serve();
  }

  /** Stops reading from the kernel. What was kept can still be read. */
  end(): void {
    this.hasEnded = true;
    this.serve();
  }

  discard(): void {
    this.#kept = [];
    this.#keptSize = 0;
  }

  fail(reason: unknown): void {
    this.#pending.rejectAll(reason);
  }

  #next(): Chunk | undefined {
    if (this.#keptSize === 0) return this.#fromKernel();
    const chunk = this.#kept.shift()!;
    this.#keptSize -= chunk.length;
    this.#source.onChange();
    return chunk;
  }

  #fromKernel(): Chunk | undefined {
    if (this.hasEnded) return null;
    const chunk = this.#source.readNow();
    if (chunk === null) {
      this.hasEnded = true;
      this.#source.onEnd();
    }
    return chunk;
  }
}
