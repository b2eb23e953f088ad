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

  emit(event: T): void {
    for (const { listener } of [...this.#subscriptions]) {
      try {
        listener(event);
      } catch (error) {
        // An uncaught exception, as in Node, that does not end the output.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }
}
