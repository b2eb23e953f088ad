import { type Descriptor, type PtyError, systemError } from "../ffi/mod.ts";
import { PendingQueue } from "./pending.ts";
import { waiter } from "./waiter.ts";

type Chunk = Uint8Array | null;

/** `data` is a copy. `end` repeats until the tap is removed. */
type ChannelEvent =
  | { type: "output" | "input"; data: Uint8Array }
  | { type: "end" };

/** Read ahead while draining, since BSD's `poll` tells only a reader of the end. */
const DRAIN_AHEAD = 64 * 1024;
/** More than the kernel holds for any terminal or pipe. */
const KEEP_LIMIT = 1024 * 1024;
/** More than it holds for a terminal. */
const TERMINAL_SIZE = 96 * 1024;
const WRITE = "write to the terminal";

/**
 * Owns a descriptor, and queues the reads and writes on it. It takes bytes only
 * when asked for them, and closes the descriptor at the end of the output.
 */
export class Channel {
  /** Is told of each byte once. It may call back into the channel. */
  tap: ((event: ChannelEvent) => void) | undefined;
  readonly #descriptor: Descriptor;
  readonly #reads = new PendingQueue<undefined, Chunk>();
  readonly #writes = new PendingQueue<Uint8Array, void>();
  /** Chunks that have left the kernel but not yet reached a caller. */
  #kept: Uint8Array[] = [];
  #keptSize = 0;
  /** How many of those were read once, and given back. */
  #givenBack = 0;
  /** Bytes that have left the kernel, and those that came before the last read. */
  #fetched = 0;
  #dealtWith = 0;
  #written = 0;
  #readAhead = 0;
  #isDraining = false;
  #keepsAlive = true;
  /** Whether an answer to input is due soon, or is being awaited in place. */
  #answer: "none" | "due" | "awaited" = "none";
  /** Results that wait for the event loop to have its turn. */
  #held: { results: (() => void)[]; cancel(): void } | undefined;
  #closed: PromiseWithResolvers<void> | undefined;

  constructor(descriptor: Descriptor) {
    this.#descriptor = descriptor;
  }

  get isOpen(): boolean {
    return this.#descriptor.fd >= 0;
  }

  get closed(): Promise<void> {
    if (!this.isOpen) return Promise.resolve();
    return (this.#closed ??= Promise.withResolvers()).promise;
  }

  get hasEnded(): boolean {
    return !this.isOpen && this.#kept.length === 0;
  }

  get hasPendingWrites(): boolean {
    return this.#writes.size > 0;
  }

  /** How many bytes the kernel has accepted. */
  get written(): number {
    return this.#written;
  }

  /**
   * Returns a test of whether the reader has dealt with all that the other side
   * has written by now, which it shows by coming back for more.
   */
  mark(): () => boolean {
    this.bufferOutput(this.#keptSize + TERMINAL_SIZE);
    this.#watch();
    const fetched = this.#fetched;
    return () => this.#dealtWith >= fetched;
  }

  /** Notes that the reader has dealt with its chunks. Each read implies this. */
  acknowledge(): void {
    this.#dealtWith = this.#fetched - this.#keptSize;
  }

  /** Whether a pending read or write keeps the host running. */
  set keepsAlive(keep: boolean) {
    this.#keepsAlive = keep;
    this.#watch();
  }

  /** How many bytes to take from the kernel before anyone asks for them. */
  set readAhead(bytes: number) {
    this.#readAhead = bytes;
    this.#watch();
  }

  /** What is there now is always taken before this returns. */
  read(signal?: AbortSignal): Chunk | Promise<Chunk> {
    signal?.throwIfAborted();
    this.acknowledge();
    const chunk = this.#reads.size === 0 ? this.#next() : undefined;
    if (chunk === undefined) {
      return this.#reads.join(undefined, signal, this.#watch);
    }
    if (this.#readAhead > 0) this.#watch();
    const result = this.#inTurn(chunk);
    this.#noteTaken(chunk);
    return result;
  }

  /** Gives back a chunk that reached nobody. */
  unread(chunk: Uint8Array): void {
    this.#kept.unshift(chunk);
    this.#givenBack++;
    this.#keptSize += chunk.length;
    this.#serveReads();
    this.#watch();
  }

  /** Each write finishes before the next starts. */
  write(bytes: Uint8Array, signal?: AbortSignal): void | Promise<void> {
    signal?.throwIfAborted();
    if (!this.isOpen) throw closedError("write", WRITE);
    const count = this.#writes.size === 0 ? this.#push(bytes) : 0;
    if (count < bytes.length) {
      // A copy, so that the caller may reuse its buffer at once.
      const rest = new Uint8Array(bytes.subarray(count));
      const written = this.#writes.join(rest, signal, this.#watch);
      this.#noteAccepted(bytes, count);
      return written;
    }
    this.#noteAccepted(bytes, count);
    const isBusy = waiter().turn.noteInput(this.#descriptor.fd);
    if (isBusy && this.#answer === "none") {
      this.#answer = "due";
      if (this.#reads.size > 0) this.#watch();
    }
    return this.#inTurn(undefined);
  }

  /** Moves what the kernel holds into memory, until `limit` bytes are there. */
  bufferOutput(limit: number = this.#keptSize + KEEP_LIMIT): void {
    try {
      for (let chunk; this.#keptSize < limit && (chunk = this.#fromKernel());) {
        this.#kept.push(chunk);
        this.#keptSize += chunk.length;
      }
    } catch {
      // The next read meets the same error, and has someone to tell.
    }
    this.#serveReads();
    if (this.tap && this.hasEnded) this.tap({ type: "end" });
  }

  /** Closes once the other side has let go, whether or not anyone reads. */
  drain(): void {
    this.#isDraining = true;
    this.#readAhead = DRAIN_AHEAD;
    this.#onReady(true);
  }

  /** Drops the output that was kept for a late reader. */
  discard(): void {
    this.#kept = [];
    this.#keptSize = this.#givenBack = 0;
  }

  /**
   * Pending writes are rejected only as this resolves. Any sooner, and a caller
   * that awaits this first would have them reported as unhandled.
   */
  close(): Promise<void> {
    const rejectWrites = this.#writes.size > 0 && this.#writes.takeAll();
    this.#release();
    this.#serveReads();
    if (this.hasEnded) this.tap?.({ type: "end" });
    const quiet = waiter().whenIdle();
    if (!rejectWrites) return quiet;
    return quiet.then(() => rejectWrites(closedError("write", WRITE)));
  }

  #release(): void {
    waiter().forget(this.#descriptor.fd);
    this.#descriptor.close();
    this.#deliverHeld();
    this.#failWrites();
    this.#closed?.resolve();
  }

  /** Writes what fits, and more while a lone busy reader makes room at once. */
  #push(bytes: Uint8Array): number {
    const descriptor = this.#descriptor;
    const { turn } = waiter();
    let count = descriptor.write(bytes);
    const writeMore = (): boolean => {
      const before = count;
      count += descriptor.write(bytes.subarray(count));
      return count > before;
    };
    while (count > 0 && count < bytes.length) {
      if (!turn.noteInput(descriptor.fd) || !turn.waitInPlace(writeMore)) break;
    }
    return count;
  }

  #noteTaken(chunk: Chunk): void {
    if (this.#givenBack > 0) this.#givenBack--;
    else if (chunk) this.tap?.({ type: "output", data: new Uint8Array(chunk) });
    if (this.tap && this.hasEnded) this.tap({ type: "end" });
  }

  #noteAccepted(bytes: Uint8Array, count: number): void {
    this.#written += count;
    if (count === 0 || !this.tap) return;
    this.tap({ type: "input", data: new Uint8Array(bytes.subarray(0, count)) });
  }

  #next(): Chunk | undefined {
    const chunk = this.#kept.shift();
    this.#keptSize -= chunk?.length ?? 0;
    return chunk ?? this.#fromKernel();
  }

  #fromKernel(): Chunk | undefined {
    if (!this.isOpen) return null;
    const chunk = this.#descriptor.read();
    if (chunk === null) this.#release();
    else if (chunk) this.#fetched += chunk.length;
    return chunk;
  }

  #serveReads(): void {
    if (this.#reads.size === 0) return;
    for (const call of this.#reads) {
      try {
        const chunk = this.#next();
        if (chunk === undefined) return;
        this.#deliver(() => call.resolve(chunk));
        call.leave();
        this.#noteTaken(chunk);
      } catch (error) {
        call.reject(error);
        call.leave();
      }
    }
  }

  #serveWrites(): void {
    for (const call of this.#writes) {
      try {
        const bytes = call.data;
        const count = this.#push(bytes);
        call.data = bytes.subarray(count);
        if (count === bytes.length) this.#deliver(call.resolve);
        this.#noteAccepted(bytes, count);
        if (count < bytes.length) return;
      } catch (error) {
        call.reject(error);
      }
      call.leave();
    }
  }

  #failWrites(): void {
    if (this.#writes.size === 0) return;
    const reason = "no process has it open";
    this.#writes.takeAll()(systemError("EIO", "write", WRITE, { reason }));
  }

  readonly #watch = (): void => {
    if (!this.isOpen || this.#answer === "awaited") return;
    if (this.#answer === "due" && this.#reads.size > 0) {
      return this.#awaitAnswer();
    }
    const { fd } = this.#descriptor;
    const read = this.#reads.size > 0 || this.#keptSize < this.#readAhead;
    const write = this.#writes.size > 0;
    if (!read && !write && !this.#isDraining) return waiter().unwatch(fd);
    const keepsAlive = this.#keepsAlive && (write || this.#reads.size > 0);
    try {
      waiter().watch(fd, { read, write, keepsAlive, onReady: this.#onReady });
    } catch (error) {
      this.#reads.takeAll()(error);
      this.#writes.takeAll()(error);
    }
  };

  readonly #onReady = (mayBeHungUp: boolean): void => {
    const isHungUp = mayBeHungUp && this.#descriptor.isHungUp();
    const shouldClose = isHungUp && this.#isDraining;
    this.bufferOutput(shouldClose ? undefined : this.#readAhead);
    if (isHungUp) this.#failWrites();
    else this.#serveWrites();
    if (shouldClose) this.close();
    this.#watch();
  };

  /** This comes after the caller's own code, which may be about to write more. */
  #awaitAnswer(): void {
    this.#answer = "awaited";
    Promise.resolve().then(() => {
      waiter().turn.waitInPlace(() => {
        this.#serveReads();
        return this.#reads.size === 0;
      });
      this.#answer = "none";
      this.#watch();
    });
  }

  /** A loop over results that are always ready would never let timers run. */
  #inTurn<T>(value: T): T | Promise<T> {
    if (!this.#held && this.isOpen && waiter().turn.isOver()) {
      try {
        const cancel = waiter().after(0, () => this.#deliverHeld());
        this.#held = { results: [], cancel };
      } catch {
        // No descriptors are left for the waiter, and the result must not be lost.
      }
    }
    if (!this.#held) return value;
    return new Promise((resolve) => this.#deliver(() => resolve(value)));
  }

  #deliver(result: () => void): void {
    if (this.#held) this.#held.results.push(result);
    else result();
  }

  #deliverHeld(): void {
    const held = this.#held;
    this.#held = undefined;
    held?.cancel();
    held?.results.forEach((result) => result());
  }
}

export function closedError(syscall: string, action: string): PtyError {
  return systemError("EBADF", syscall, action, { reason: "it is closed" });
}
