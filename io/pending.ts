/** A call that is waiting for the kernel. */
export interface Pending<Data, Result> {
  data: Data;
  resolve(result: Result): void;
  reject(reason: unknown): void;
  /** Takes it out of the queue, and out of its signal's reach. */
  leave(): void;
}

/** Waiting calls, oldest first. */
export class PendingQueue<Data, Result> {
  /** Made for the first call, as it would be the dearest part of a new terminal. */
  #calls: Set<Pending<Data, Result>> | undefined;

  get size(): number {
    return this.#calls?.size ?? 0;
  }

  [Symbol.iterator](): Iterator<Pending<Data, Result>> {
    return (this.#calls ?? []).values();
  }

  /** `onChange` runs when the call joins, and if it is aborted. */
  join(
    data: Data,
    signal: AbortSignal | undefined,
    onChange: () => void,
  ): Promise<Result> {
    const { promise, resolve, reject } = Promise.withResolvers<Result>();
    const calls = this.#calls ??= new Set();
    const leave = (): void => {
      calls.delete(call);
      signal?.removeEventListener("abort", abort);
    };
    const abort = (): void => (leave(), reject(signal!.reason), onChange());
    const call = { data, resolve, reject, leave };
    signal?.addEventListener("abort", abort);
    calls.add(call);
    onChange();
    return promise;
  }

  /** Empties the queue, and returns a function that rejects what was in it. */
  takeAll(): (reason: unknown) => void {
    const calls = [...this];
    for (const call of calls) call.leave();
    return (reason) => calls.forEach((call) => call.reject(reason));
  }
}
