import { waiter } from "./waiter.ts";

/**
 * Resolves after `ms` milliseconds, on the waiter's clock, which fake timers do
 * not affect. An abort rejects with the signal's reason.
 */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const onAbort = (): void => (cancel(), reject(signal!.reason));
    const cancel = waiter().after(ms, () => {
      signal?.removeEventListener("abort", onAbort);
      resolve();
    });
    signal?.addEventListener("abort", onAbort);
  });
}
