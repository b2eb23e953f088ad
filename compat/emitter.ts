import type { IEvent } from "./types.ts";

/** Taken now, since a fake clock replaces it. */
const { queueMicrotask } = globalThis;

export class Emitter<T> {
  readonly #subscriptions = new Set<{ listener: (event: T) => unknown }>();

  readonly subscribe: IEvent<T> = (listener) => {
    const subscription = { listener };
    this.#subscriptions.add(subscription);
    return { dispose: () => void this.#subscriptions.delete(subscription) };
  };

  clear(): void {
    this.#subscriptions.clear();
  }

  emit(event: T): void {
    for (const { listener } of [...this.#subscriptions]) {
      isolated(() => listener(event));
    }
  }
}

/** What a listener throws is uncaught, as in Node, but does not end the output. */
export function isolated(call: () => unknown): void {
  try {
    call();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
