/** The timers, the abort and the clean-up of one wait, whatever it is for. */
import { waiter } from "../io/waiter.ts";

export interface Listener {
  onChange(): void;
  onError(error: unknown): void;
}

/**
 * Returns the result of a wait, or `undefined` if there is none yet. For a
 * condition that announces no change, it can ask to be run again later.
 */
export type Check<T> = (checkAgainIn: (ms: number) => void) => T | undefined;

interface Wait<T> {
  readonly timeout: number;
  readonly signal: AbortSignal | undefined;
  readonly check: Check<T>;
  /** Gives the listeners a last chance to see a change. */
  readonly beforeTimeout?: () => void;
  /** Returns the result at the timeout, or throws. */
  readonly atTimeout: () => T;
  /** Returns a function that removes the listener. */
  listen(listener: Listener): () => void;
}

/** Runs `check` now and at each change, until it gives a result or throws. */
export async function until<T>(
  { timeout, signal, check, beforeTimeout, atTimeout, listen }: Wait<T>,
): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  let isOver = false;
  let cancelCheck: (() => void) | undefined;
  let cancelTimeout: (() => void) | undefined;
  let unlisten: (() => void) | undefined;

  const finish = (): void => {
    isOver = true;
    cancelCheck?.();
    cancelTimeout?.();
    signal?.removeEventListener("abort", onAbort);
    unlisten?.();
  };
  const onError = (error: unknown): void => (finish(), reject(error));
  const onAbort = (): void => onError(signal!.reason);
  const checkAgainIn = (ms: number): void => {
    cancelCheck?.();
    if (!isOver) cancelCheck = waiter().after(ms, onChange);
  };
  const settleBy = (decide: Check<T>): void => {
    try {
      const result = decide(checkAgainIn);
      if (result === undefined) return;
      finish();
      resolve(result);
    } catch (error) {
      onError(error);
    }
  };
  const onChange = (): void => settleBy(check);

  onChange();
  if (!isOver) {
    cancelTimeout = waiter().deadline(timeout, () => {
      beforeTimeout?.();
      if (!isOver) settleBy(atTimeout);
    });
    signal?.addEventListener("abort", onAbort);
    unlisten = listen({ onChange, onError });
    if (isOver) unlisten();
  }
  try {
    return await promise;
  } finally {
    await waiter().whenIdle();
  }
}
