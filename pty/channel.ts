import { closeDescriptor } from "../ffi/descriptors.ts";
import { systemError } from "../ffi/errno.ts";
import type { PtyError } from "../ffi/error.ts";
import { isHungUp, readNow, writeNow } from "../ffi/io.ts";
import { pauseWatch, unwatch, watch } from "../ffi/wait/waiter.ts";
import { Reader } from "./reader.ts";
import { Retries } from "./retries.ts";
import { Writer } from "./writer.ts";

type Read = (fd: number) => Uint8Array | null | undefined;

/** Owns one descriptor, and ties its reader and writer to the waiter. */
export class Channel {
  /** -1 once released, so that no call can reach a reused descriptor. */
  fd: number;
  /** Called once the output has ended. */
  onEnd: (() => void) | undefined;
  readonly #reader: Reader;
  readonly #writer: Writer;
  #keepsAlive = true;
  #readAhead = 0;
  #onHangUp: (() => void) | undefined;
  readonly #retries = new Retries();
  #isRetrying = false;

  constructor(fd: number, read: Read = readNow) {
    const onChange = (): void => this.#watch();
    this.fd = fd;
    this.#writer = new Writer((bytes) => {
      const count = writeNow(this.fd, bytes);
      if (count < bytes.length) this.#retries.noteTransfer(count);
      return count;
    }, onChange);
    this.#reader = new Reader({
      readNow: () => {
        const chunk = read(this.fd);
        if (chunk) this.#retries.noteTransfer(chunk.length);
        return chunk;
      },
      onChange,
      onEnd: () => Promise.resolve().then(() => this.#afterEnd()),
    });
    if (fd < 0) this.#reader.end();
  }

  get isWriting(): boolean {
    return this.#writer.isWaiting;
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

  read(signal?: AbortSignal): Uint8Array | null | Promise<Uint8Array | null> {
    signal?.throwIfAborted();
    return this.#reader.read(signal);
  }

  unread(chunk: Uint8Array): void {
    this.#reader.unread(chunk);
    this.#watch();
  }

  write(bytes: Uint8Array, signal?: AbortSignal): void | Promise<void> {
    signal?.throwIfAborted();
    if (this.#reader.hasEnded) throw this.#writeError();
    this.#retries.note("input");
    if (this.#reader.isWaiting) this.#watch();
    return this.#writer.write(bytes, signal);
  }

  /** Notes that a child has just started, so output may be moments away. */
  expectStart(): void {
    this.#retries.note("start");
  }

  /**
   * Calls `callback` once the other side has let go, or this side has, which
   * may be now. Replaces the earlier callback, and keeps no host running.
   */
  whenHungUp(callback: (() => void) | undefined): void {
    this.#onHangUp = callback;
    if (callback && (this.#reader.hasEnded || isHungUp(this.fd))) {
      this.#announceHangUp();
    }
    this.#watch();
  }

  /** Moves what the kernel holds into memory, for a late reader. */
  keepUnread(): void {
    this.#reader.keep();
    this.#watch();
  }

  /** Closes the descriptor. What was kept can still be read. */
  release(): void {
    if (this.fd < 0) return;
    const { fd } = this;
    this.fd = -1;
    unwatch(fd);
    closeDescriptor(fd);
    this.#reader.end();
    this.#failWrites();
    this.#announceHangUp();
  }

  /** Drops the output that was kept. */
  discard(): void {
    this.#reader.discard();
  }

  get #isWaiting(): boolean {
    return this.#reader.isWaiting || this.#writer.isWaiting;
  }

  #watch(): void {
    if (this.fd < 0 || this.#isRetrying) return;
    const reader = this.#reader;
    if (this.#isWaiting && this.#startRetry()) return;
    const read = !reader.hasEnded &&
      (reader.isWaiting || reader.keptSize < this.#readAhead);
    const write = this.#writer.isWaiting;
    if (!read && !write && !this.#onHangUp) return unwatch(this.fd);
    const keepsAlive = this.#keepsAlive && this.#isWaiting;
    try {
      watch(this.fd, { read, write, keepsAlive }, this.#onReady);
    } catch (error) {
      reader.fail(error);
      this.#writer.fail(error);
    }
  }

  /** The retry comes after the caller's own code, which may be about to write. */
  #startRetry(): boolean {
    const occasion = this.#retries.take();
    if (!occasion) return false;
    this.#isRetrying = true;
    pauseWatch(this.fd);
    Promise.resolve().then(() => {
      const wanted = {
        read: this.#reader.isWaiting,
        write: this.#writer.isWaiting,
      };
      if (this.#isWaiting) {
        this.#retries.run(occasion, this.fd, wanted, this.#serve);
      }
      this.#isRetrying = false;
      this.#watch();
    });
    return true;
  }

  readonly #serve = (): boolean => {
    this.#reader.serve();
    this.#writer.serve();
    return !this.#reader.isWaiting;
  };

  readonly #onReady = (hungUp: boolean): void => {
    this.#reader.keep(this.#readAhead);
    // That read may have opened the slave again.
    if (hungUp && (this.#readAhead === 0 || isHungUp(this.fd))) {
      this.#failWrites();
      this.#announceHangUp();
    } else {
      this.#writer.serve();
    }
    // The waiter has forgotten this descriptor; dropping it costs a call.
    if (this.#isWanted()) this.#watch();
  };

  #isWanted(): boolean {
    return this.#isWaiting || this.#readAhead > 0 ||
      this.#onHangUp !== undefined;
  }

  #afterEnd(): void {
    this.#failWrites();
    this.#announceHangUp();
    this.onEnd?.();
    this.#watch();
  }

  #announceHangUp(): void {
    const callback = this.#onHangUp;
    this.#onHangUp = undefined;
    callback?.();
  }

  #failWrites(): void {
    if (this.#writer.isWaiting) this.#writer.fail(this.#writeError());
  }

  #writeError(): PtyError {
    const action = "write to the terminal";
    return this.fd < 0
      ? closedError("write", action)
      : systemError("EIO", "write", action, {
        reason: "no process has it open",
      });
  }
}

export function closedError(syscall: string, action: string): PtyError {
  return systemError("EBADF", syscall, action, { reason: "it is closed" });
}
