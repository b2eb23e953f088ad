/** A call that is waiting for the kernel. */
export interface Pending<Data, Result> {
  data: Data;
  resolve(result: Result | Promise<Result>): void;
  reject(reason: unknown): void;
}

/** Waiting calls, oldest first. Each leaves when it settles or is aborted. */
export class PendingQueue<Data, Result> {
  readonly #calls = new Set<Pending<Data, Result>>();
  readonly #onChange: () => void;

  /** `onChange` runs when a call joins, or is aborted. */
  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get isEmpty(): boolean {
    return this.#calls.size === 0;
  }

  /** Calls may be settled during the iteration. */
  [Symbol.iterator](): Iterator<Pending<Data, Result>> {
    return this.#calls.values();
  }

  add(data: Data, signal: AbortSignal | undefined): Promise<Result> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#calls.delete(call);
        signal?.removeEventListener("abort", abort);
      };
      const abort = (): void => {
        call.reject(signal!.reason);
        this.#onChange();
      };
      const call: Pending<Data, Result> = {
        data,
        resolve: (result) => (leave(), resolve(result)),
        reject: (reason) => (leave(), reject(reason)),
      };
      signal?.addEventListener("abort", abort);
      this.#calls.add(call);
      this.#onChange();
    });
  }

  rejectAll(reason: unknown): void {
    for (const call of this.#calls) call.reject(reason);
  }
}
