import { inTurn } from "../ffi/wait/turns.ts";
import { PendingQueue } from "./pending.ts";

/** The writing half of a channel. Each write finishes before the next starts. */
export class Writer {
  readonly #writeNow: (bytes: Uint8Array) => number;
  readonly #pending: PendingQueue<Uint8Array, void>;

  /** `onChange` is called when the need to write may have changed. */
  constructor(writeNow: (bytes: Uint8Array) => number, onChange: () => void) {
    this.#writeNow = writeNow;
    this.#pending = new PendingQueue(onChange);
  }

  get isWaiting(): boolean {
    return !this.#pending.isEmpty;
  }

  write(
    bytes: Uint8Array,
    signal: AbortSignal | undefined,
  ): void | Promise<void> {
    const count = this.#pending.isEmpty ? this.#send(bytes) : 0;
    if (count === bytes.length) return inTurn(undefined);
    // A copy, so that the caller may reuse its buffer at once.
    return this.#pending.add(new Uint8Array(bytes.subarray(count)), signal);
  }

  /** Gives the kernel as much of the waiting writes as it takes. */
  serve(): void {
    for (const call of this.#pending) {
      try {
        call.data = call.data.subarray(this.#send(call.data));
        if (call.data.length > 0) return;
        call.resolve(inTurn(undefined));
      } catch (error) {
        call.reject(error);
      }
    }
  }

  fail(reason: unknown): void {
    this.#pending.rejectAll(reason);
  }

  #send(bytes: Uint8Array): number {
    return bytes.length === 0 ? 0 : this.#writeNow(bytes);
  }
}
