import type { IEvent } from "./types.ts";

/** Captured at load time, since fake timers replace it. */
const { queueMicrotask } = globalThis;

/** The listeners of a node-pty event such as `onData` or `onExit`. */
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
      callListener(() => listener(event));
    }
  }
}

/**
 * Runs `call`, and rethrows any error from a microtask. The error is then an
 * uncaught exception, as in Node, but does not stop the output loop.
 */
export function callListener(call: () => unknown): void {
  try {
    call();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
