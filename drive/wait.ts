/** Waiting for something in a terminal's output, for `Expect` and `Screen`. */
import type { Pty } from "../pty/pty.ts";
import { checkDuration, show, signalOf } from "../pty/validate.ts";
import type { ExpectError } from "./error.ts";
import { InputProbe, isWaiting } from "./input_probe.ts";
import type { QueryResponder } from "./query_responder.ts";
import { type Check, type Listener, until } from "./until.ts";

/** The limits of one wait. Neither loses any output. */
export interface WaitOptions {
  /** Milliseconds, or `Infinity`. The default is the constructor's. */
  timeout?: number;
  /** Aborting rejects the wait with the signal's reason. */
  signal?: AbortSignal;
}

export const DEFAULT_TIMEOUT_MS = 30_000;

/** What has been made of a terminal's output. */
export interface Source {
  readonly hasEnded: boolean;
  /** Why, if that is not the end of the output. */
  readonly ending?: string;
  /** When the last chunk came, by `now()`. */
  readonly lastActivity: number;
  readonly responder: QueryResponder;
  /** Returns its own undoing. */
  listen(listener: Listener): () => void;
  /** Tells the listeners of anything that is new. */
  announce(): void;
  /** An error that shows what has been seen. */
  failure(message: string, reason: ExpectError["reason"]): ExpectError;
}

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

  const giveUp = (reason: ExpectError["reason"], state: string): never => {
    const query = source.responder.unanswered;
    const clue = query ? `, and nobody answered the query ${show(query)}` : "";
    throw source.failure(`Cannot wait for ${what}: ${state}${clue}`, reason);
  };
  return await until({
    timeout,
    signal,
    check: (lookAgainIn) =>
      check(lookAgainIn) ??
        (source.hasEnded
          ? giveUp("end", source.ending ?? "the output has ended")
          : undefined),
    beforeTimeout: () => source.announce(),
    atTimeout: () => giveUp("timeout", `timed out after ${timeout} ms`),
    listen: (listener) => source.listen(listener),
  });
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
    if (isWaiting(probe.sample(), probe.quietMs) && !source.responder.offer()) {
      return result();
    }
    lookAgainIn(probe.interval);
  };
}
