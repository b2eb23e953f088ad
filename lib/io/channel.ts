import { type PtyError, type Stream, systemError } from "../../ffi/mod.ts";
import { PendingQueue } from "./pending.ts";
import { waiter } from "./waiter.ts";

/** Bytes of output, or `null` at the end of the output. */
type Chunk = Uint8Array | null;

/** `data` is a copy. `end` can repeat until the tap is removed. */
type ChannelEvent =
  | { type: "output" | "input"; data: Uint8Array }
  | { type: "end" };

/** Draining must read ahead: BSD's `poll` reports a hang-up only to readers. */
const DRAIN_READ_AHEAD = 64 * 1024;
/** An upper bound on what the kernel buffers for any terminal or pipe. */
const MAX_KERNEL_BYTES = 1024 * 1024;
/** An upper bound on what the kernel buffers for a terminal. */
const MAX_TERMINAL_BYTES = 96 * 1024;
const WRITE_ACTION = "write to the terminal";

/**
 * Asynchronous reads and writes on a non-blocking file descriptor. Each call
 * tries the kernel at once. If it would block, it is queued until the waiter
 * reports the descriptor ready.
 *
 * Beyond `readAhead`, a channel reads only on demand, so a slow reader blocks
 * the child. It owns the descriptor, and closes it at the end of the output.
 */
export class Channel {
  /**
   * Receives each byte that is read or written, exactly once, and the end of
   * the output. It may call back into the channel.
   */
  tap: ((event: ChannelEvent) => void) | undefined;
  readonly #descriptor: Stream;
  readonly #writeError: (() => PtyError) | undefined;
  readonly #reads = new PendingQueue<undefined, Chunk>();
  readonly #writes = new PendingQueue<Uint8Array, void>();
  /** Chunks that were read from the kernel but not yet given to a caller. */
  #buffered: Uint8Array[] = [];
  #bufferedBytes = 0;
  /** How many buffered chunks came from `unread`. The tap has seen those. */
  #pushedBackChunks = 0;
  /** Total bytes read from the kernel. */
  #fetchedBytes = 0;
  /** How many of the fetched bytes the reader has finished processing. */
  #acknowledgedBytes = 0;
  #writtenBytes = 0;
  #readAhead = 0;
  #isDraining = false;
  #pauses = 0;
  #keepsAlive = true;
  /**
   * After rapid input, the child's reply is likely to come soon, so the next
   * read that would block busy-waits for it first.
   */
  #busyWait: "none" | "wanted" | "scheduled" = "none";
  /** Results that are delayed until the event loop has run. */
  #deferred: { results: (() => void)[]; cancel(): void } | undefined;
  #closed: PromiseWithResolvers<void> | undefined;

  /** `writeError` replaces a terminal's errors for a write that comes too late. */
  constructor(descriptor: Stream, writeError?: () => PtyError) {
    this.#writeError = writeError;
    this.#descriptor = descriptor;
  }

  get isOpen(): boolean {
    return this.#descriptor.fd >= 0;
  }

  /** Resolves when the descriptor is closed. Buffered output may remain. */
  get closed(): Promise<void> {
    if (!this.isOpen) return Promise.resolve();
    return (this.#closed ??= Promise.withResolvers()).promise;
  }

  /** Whether the descriptor is closed and no buffered output remains. */
  get hasEnded(): boolean {
    return !this.isOpen && this.#buffered.length === 0;
  }

  get hasPendingWrites(): boolean {
    return this.#writes.size > 0;
  }

  /** How many bytes the kernel has accepted. */
  get written(): number {
    return this.#writtenBytes;
  }

  /**
   * Marks the current end of the output, including what the kernel still
   * buffers. Returns a function that tells whether the reader has acknowledged
   * everything up to the mark.
   */
  mark(): () => boolean {
    this.bufferOutput(this.#bufferedBytes + MAX_TERMINAL_BYTES);
    this.#updateWatch();
    const position = this.#fetchedBytes;
    return () => this.#acknowledgedBytes >= position;
  }

  /**
   * Records that the reader has processed every chunk it was given. `read` does
   * this too, since a reader asks for more only after it has finished.
   */
  acknowledge(): void {
    this.#acknowledgedBytes = this.#fetchedBytes - this.#bufferedBytes;
  }

  /** Whether a pending read or write keeps the host running. */
  set keepsAlive(value: boolean) {
    this.#keepsAlive = value;
    this.#updateWatch();
  }

  /** How many bytes to read from the kernel before a caller asks for them. */
  set readAhead(bytes: number) {
    this.#readAhead = bytes;
    this.#updateWatch();
  }

  /**
   * Returns the next chunk. Unless an earlier read is pending, available output
   * is taken before this method returns, even when the result is a promise.
   */
  read(signal?: AbortSignal): Chunk | Promise<Chunk> {
    signal?.throwIfAborted();
    this.acknowledge();
    const chunk = this.#reads.size === 0 && !this.#isPaused
      ? this.#nextChunk()
      : undefined;
    if (chunk === undefined) {
      return this.#reads.add(undefined, signal, this.#updateWatch);
    }
    if (this.#readAhead > 0) this.#updateWatch();
    const result = this.#yieldIfDue(chunk);
    this.#afterRead(chunk);
    return result;
  }

  /**
   * Holds reads back, so that a slow tap is not flooded. Returns a function
   * that ends the pause.
   */
  pause(): () => void {
    this.#pauses++;
    this.#updateWatch();
    return () => {
      this.#pauses--;
      this.#serveReads();
      this.#updateWatch();
    };
  }

  /** Pushes back a chunk that was not used, so the next read returns it. */
  unread(chunk: Uint8Array): void {
    this.#buffered.unshift(chunk);
    this.#pushedBackChunks++;
    this.#bufferedBytes += chunk.length;
    this.#serveReads();
    this.#updateWatch();
  }

  /** Adds output of the host's own, after what has been read from the kernel. */
  insert(chunk: Uint8Array): void {
    if (!this.isOpen) return;
    this.#buffered.push(chunk);
    this.#bufferedBytes += chunk.length;
    this.#fetchedBytes += chunk.length;
    this.#serveReads();
    this.#updateWatch();
  }

  /** Writes all of `bytes`. Each write finishes before the next one starts. */
  write(bytes: Uint8Array, signal?: AbortSignal): void | Promise<void> {
    signal?.throwIfAborted();
    if (!this.isOpen) throw this.#closedError();
    const count = this.#writes.size === 0 ? this.#writeToKernel(bytes) : 0;
    if (count < bytes.length) {
      // Copy the rest, so that the caller may reuse its buffer at once.
      const rest = new Uint8Array(bytes.subarray(count));
      const written = this.#writes.add(rest, signal, this.#updateWatch);
      this.#afterWrite(bytes, count);
      return written;
    }
    this.#afterWrite(bytes, count);
    const isRapid = waiter().turn.noteInput(this.#descriptor.fd);
    if (isRapid && this.#busyWait === "none") {
      this.#busyWait = "wanted";
      if (this.#reads.size > 0) this.#updateWatch();
    }
    return this.#yieldIfDue(undefined);
  }

  /** Moves output from the kernel to the buffer, until that holds `limit`. */
  bufferOutput(limit: number = this.#bufferedBytes + MAX_KERNEL_BYTES): void {
    try {
      let chunk;
      while (this.#bufferedBytes < limit && (chunk = this.#readFromKernel())) {
        this.#buffered.push(chunk);
        this.#bufferedBytes += chunk.length;
      }
    } catch {
      // The next read gets the same error, and has a caller to report it to.
    }
    this.#serveReads();
    if (this.tap && this.hasEnded) this.tap({ type: "end" });
  }

  /**
   * Makes the channel close itself once the other side has hung up, even if
   * nothing is reading. The remaining output is buffered for a later reader.
   */
  drain(): void {
    this.#isDraining = true;
    this.#readAhead = DRAIN_READ_AHEAD;
    this.#onReady(true);
  }

  /** Drops the buffered output. */
  discard(): void {
    this.#buffered = [];
    this.#bufferedBytes = this.#pushedBackChunks = 0;
  }

  /**
   * Closes the descriptor. Pending writes are rejected only as the returned
   * promise resolves. If they were rejected sooner, a caller that awaits
   * `close` before its writes would get unhandled rejections.
   */
  close(): Promise<void> {
    const rejectWrites = this.#writes.size > 0 && this.#writes.takeAll();
    this.#closeDescriptor();
    this.#serveReads();
    if (this.hasEnded) this.tap?.({ type: "end" });
    const idle = waiter().whenIdle();
    if (!rejectWrites) return idle;
    return idle.then(() => rejectWrites(this.#closedError()));
  }

  /** Once the descriptor is closed, only a bounded rest is left to read. */
  get #isPaused(): boolean {
    return this.#pauses > 0 && this.isOpen;
  }

  #closedError(): PtyError {
    return this.#writeError?.() ?? closedError("write", WRITE_ACTION);
  }

  #closeDescriptor(): void {
    waiter().forget(this.#descriptor.fd);
    this.#descriptor.close();
    this.#deliverDeferred();
    this.#failWrites();
    this.#closed?.resolve();
  }

  /**
   * Writes what fits, and returns the number of bytes written. If this is the
   * only terminal with rapid input, it busy-waits for the child to make room.
   */
  #writeToKernel(bytes: Uint8Array): number {
    const descriptor = this.#descriptor;
    const { turn } = waiter();
    let count = descriptor.write(bytes);
    const writeMore = (): boolean => {
      const before = count;
      count += descriptor.write(bytes.subarray(count));
      return count > before;
    };
    while (count > 0 && count < bytes.length) {
      if (!turn.noteInput(descriptor.fd) || !turn.busyWait("room", writeMore)) {
        break;
      }
    }
    return count;
  }

  #afterRead(chunk: Chunk): void {
    if (this.#pushedBackChunks > 0) this.#pushedBackChunks--;
    else if (chunk) this.tap?.({ type: "output", data: new Uint8Array(chunk) });
    if (this.tap && this.hasEnded) this.tap({ type: "end" });
  }

  #afterWrite(bytes: Uint8Array, count: number): void {
    this.#writtenBytes += count;
    if (count === 0 || !this.tap) return;
    this.tap({ type: "input", data: new Uint8Array(bytes.subarray(0, count)) });
  }

  /** Returns the next chunk, or `undefined` if a read would block. */
  #nextChunk(): Chunk | undefined {
    const chunk = this.#buffered.shift();
    this.#bufferedBytes -= chunk?.length ?? 0;
    return chunk ?? this.#readFromKernel();
  }

  #readFromKernel(): Chunk | undefined {
    if (!this.isOpen) return null;
    const chunk = this.#descriptor.read();
    if (chunk === null) this.#closeDescriptor();
    else if (chunk) this.#fetchedBytes += chunk.length;
    return chunk;
  }

  /** Completes pending reads in order, until one would block. */
  #serveReads(): void {
    if (this.#reads.size === 0) return;
    for (const call of this.#reads) {
      if (this.#isPaused) return;
      try {
        const chunk = this.#nextChunk();
        if (chunk === undefined) return;
        this.#deliver(() => call.resolve(chunk));
        call.remove();
        this.#afterRead(chunk);
      } catch (error) {
        call.reject(error);
        call.remove();
      }
    }
  }

  /** Completes pending writes in order, until one would block. */
  #serveWrites(): void {
    for (const call of this.#writes) {
      try {
        const bytes = call.data;
        const count = this.#writeToKernel(bytes);
        call.data = bytes.subarray(count);
        if (count === bytes.length) this.#deliver(call.resolve);
        this.#afterWrite(bytes, count);
        if (count < bytes.length) return;
      } catch (error) {
        call.reject(error);
      }
      call.remove();
    }
  }

  #failWrites(): void {
    if (this.#writes.size === 0) return;
    const reason = "no process has it open";
    const error = this.#writeError?.() ??
      systemError("EIO", "write", WRITE_ACTION, { reason });
    this.#writes.takeAll()(error);
  }

  /** Tells the waiter which events the channel needs now, if any. */
  readonly #updateWatch = (): void => {
    if (!this.isOpen || this.#busyWait === "scheduled") return;
    if (this.#busyWait === "wanted" && this.#reads.size > 0) {
      return this.#scheduleBusyWait();
    }
    const { fd } = this.#descriptor;
    const read = (this.#reads.size > 0 && !this.#isPaused) ||
      this.#bufferedBytes < this.#readAhead;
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
    this.#updateWatch();
  };

  /** Busy-waits in a microtask, since the caller may be about to write more. */
  #scheduleBusyWait(): void {
    this.#busyWait = "scheduled";
    Promise.resolve().then(() => {
      waiter().turn.busyWait("reply", () => {
        this.#serveReads();
        return this.#reads.size === 0;
      });
      this.#busyWait = "none";
      this.#updateWatch();
    });
  }

  /**
   * Returns `value`, or, once this turn's time is used up, a promise that
   * resolves to it after the event loop has run. Otherwise a loop over a
   * terminal that is always ready would starve the host's timers.
   */
  #yieldIfDue<T>(value: T): T | Promise<T> {
    if (!this.#deferred && this.isOpen && waiter().turn.isOver()) {
      try {
        const cancel = waiter().after(0, () => this.#deliverDeferred());
        this.#deferred = { results: [], cancel };
      } catch {
        // The waiter is out of file descriptors. Return the value at once
        // rather than lose it.
      }
    }
    if (!this.#deferred) return value;
    return new Promise((resolve) => this.#deliver(() => resolve(value)));
  }

  /** Settles a call now, or behind the deferred results to keep the order. */
  #deliver(settle: () => void): void {
    if (this.#deferred) this.#deferred.results.push(settle);
    else settle();
  }

  #deliverDeferred(): void {
    const deferred = this.#deferred;
    this.#deferred = undefined;
    deferred?.cancel();
    deferred?.results.forEach((settle) => settle());
  }
}

/** Returns the `EBADF` error for an operation on a closed terminal. */
export function closedError(syscall: string, action: string): PtyError {
  return systemError("EBADF", syscall, action, { reason: "it is closed" });
}
