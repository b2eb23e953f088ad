/** A read or write that is waiting for its file descriptor to be ready. */
export interface Pending<Data, Result> {
  data: Data;
  resolve(result: Result): void;
  reject(reason: unknown): void;
  /** Removes the call from the queue, and removes its abort listener. */
  remove(): void;
}

/** A queue of pending reads or writes, oldest first, that supports aborts. */
export class PendingQueue<Data, Result> {
  /**
   * Created on first use, since it would be the most expensive part of
   * allocating a terminal.
   */
  #calls: Set<Pending<Data, Result>> | undefined;

  get size(): number {
    return this.#calls?.size ?? 0;
  }

  [Symbol.iterator](): Iterator<Pending<Data, Result>> {
    return (this.#calls ?? []).values();
  }

  /**
   * Queues a call, and returns the promise for its result. `onChange` runs when
   * the call is queued, and again if it is aborted.
   */
  add(
    data: Data,
    signal: AbortSignal | undefined,
    onChange: () => void,
  ): Promise<Result> {
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const calls = this.#calls ??= new Set();
    const remove = (): void => {
      calls.delete(call);
      signal?.removeEventListener("abort", abort);
    };
    const abort = (): void => (remove(), reject(signal!.reason), onChange());
    const call = { data, resolve, reject, remove };
    signal?.addEventListener("abort", abort);
    calls.add(call);
    onChange();
    return promise;
  }

  /**
   * Empties the queue, and returns a function that rejects the removed calls.
   */
  takeAll(): (reason: unknown) => void {
    const calls = [...this];
    for (const call of calls) call.remove();
    return (reason) => calls.forEach((call) => call.reject(reason));
  }
}
