/** Waiting for something in a terminal's output, for `Expect` and `Screen`. */
import {
  checkDuration,
  InputProbe,
  isWaiting,
  type Responder,
  show,
  signalOf,
  waiter,
} from "../internal.ts";
import type { Pty } from "../mod.ts";
import type { ExpectError } from "./error.ts";

/** The limits of one wait. Neither loses any output. */
export interface WaitOptions {
  /** Milliseconds, or `Infinity`. The default is the constructor's. */
  timeout?: number;
  /** Aborting rejects the wait with the signal's reason. */
  signal?: AbortSignal;
}

export const DEFAULT_TIMEOUT_MS = 30_000;

export interface Listener {
  onChange(): void;
  onError(error: unknown): void;
}

/** What has been made of a terminal's output. */
export interface Source {
  readonly hasEnded: boolean;
  /** When the last chunk came, by `now()`. */
  readonly lastActivity: number;
  readonly responder: Responder;
  listen(listener: Listener): void;
  unlisten(listener: Listener): void;
  /** Tells the listeners of anything that is new. */
  announce(): void;
  /** An error that shows what has been seen. */
  failure(message: string, reason: ExpectError["reason"]): ExpectError;
}

/** Gives the result of a wait, or nothing yet. It may ask for another look. */
export type Check<T> = (lookAgainIn: (ms: number) => void) => T | undefined;

/** Runs `check` now and whenever the source changes, until it gives a result. */
export async function waitFor<T>(
  source: Source,
  what: string,
  options: WaitOptions,
  defaultTimeout: number,
  check: Check<T>,
): Promise<T> {
  const signal = signalOf(options);
  const timeout = checkDuration("timeout", options.timeout ?? defaultTimeout);
  signal?.throwIfAborted();

  const { promise, resolve, reject } = Promise.withResolvers<T>();
  let isOver = false;
  let cancelLook: (() => void) | undefined;
  let cancelTimeout: (() => void) | undefined;

  const finish = (): void => {
    isOver = true;
    cancelLook?.();
    cancelTimeout?.();
    signal?.removeEventListener("abort", onAbort);
    source.unlisten(listener);
  };
  const onError = (error: unknown): void => (finish(), reject(error));
  const onAbort = (): void => onError(signal!.reason);
  const giveUp = (reason: ExpectError["reason"], state: string): void => {
    const query = source.responder.unanswered;
    const clue = query ? `, and nobody answered the query ${show(query)}` : "";
    onError(source.failure(`Cannot wait for ${what}: ${state}${clue}`, reason));
  };
  const lookAgainIn = (ms: number): void => {
    cancelLook?.();
    cancelLook = waiter().after(ms, onChange);
  };
  const onChange = (): void => {
    try {
      const result = check(lookAgainIn);
      if (result !== undefined) {
        finish();
        resolve(result);
      } else if (source.hasEnded) {
        giveUp("end", "the output has ended");
      }
    } catch (error) {
      onError(error);
    }
  };
  const listener = { onChange, onError };
  const onTimeout = (): void => {
    source.announce();
    if (!isOver) giveUp("timeout", `timed out after ${timeout} ms`);
  };

  onChange();
  if (!isOver) {
    cancelTimeout = waiter().deadline(timeout, onTimeout);
    signal?.addEventListener("abort", onAbort);
    source.listen(listener);
  }
  try {
    return await promise;
  } finally {
    await waiter().whenQuiet();
  }
}

/** A check that gives `result()` once the program waits for the user's input. */
export function whenWaiting<T>(
  pty: Pty,
  source: Source,
  result: () => T,
): Check<T> {
  const probe = new InputProbe(pty);
  return (lookAgainIn) => {
    if (source.hasEnded) return undefined;
    probe.noteActivity(source.lastActivity);
    if (isWaiting(probe.look(), probe.quietMs) && !source.responder.offer()) {
      return result();
    }
    lookAgainIn(probe.interval);
  };
}
