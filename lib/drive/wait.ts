import { waiter } from "../io/waiter.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { checkDuration, checkOptions, checkSignal, show } from "../validate.ts";
import { atCaller, type ExpectError, type FailureReason } from "./error.ts";
import { InputProbe } from "./input_probe.ts";
import { OutputPump } from "./pump.ts";
import type { QueryResponder } from "./query_responder.ts";
import { Typist } from "./typist.ts";
import { type Check, type Listener, until } from "./until.ts";

/** The limits of one wait. Reaching either one loses no output. */
export interface WaitOptions {
  /**
   * Milliseconds, or `Infinity`. The default is the `Expect`'s or `Screen`'s
   * `timeout`.
   */
  timeout?: number;
  /** Aborting rejects the wait with the signal's reason. */
  signal?: AbortSignal;
}

/** The options of `waitForIdle`. */
export interface IdleOptions extends WaitOptions {
  /** Milliseconds without a change. @default {200} */
  quiet?: number;
}

export const WAIT_OPTIONS: readonly string[] = ["timeout", "signal"];

/** Starts to type. */
export type Typing = (typist: Typist, signal?: AbortSignal) => Promise<void>;

/** Returns `quiet`, and the options of the wait itself. */
export function splitIdleOptions(options: IdleOptions): [number, WaitOptions] {
  const { quiet = 200, timeout, signal } = checkOptions(options, [
    "quiet",
    ...WAIT_OPTIONS,
  ]);
  return [checkDuration("quiet", quiet), { timeout, signal }];
}

export const DEFAULT_TIMEOUT_MS = 30_000;

/**
 * A view of a terminal's output that callers can wait on: the unmatched text of
 * an `Expect`, or the cells of a `Screen`.
 */
export abstract class OutputView {
  readonly pty: Pty;
  readonly pump: OutputPump;
  abstract readonly responder: QueryResponder;
  /** Why the view will never change again, once that is so. */
  endReason: string | undefined;
  protected readonly listeners = new Set<Listener>();
  readonly #defaultTimeout: number;
  #lastWriteBegun: Promise<unknown> = Promise.resolve();

  constructor(pty: Pty, defaultTimeout: number) {
    this.pty = pty;
    this.pump = OutputPump.of(pty);
    this.#defaultTimeout = defaultTimeout;
  }

  /** Returns a function that removes the listener. */
  listen(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /**
   * Runs `check` now and at each change of the view, until it gives a result.
   * `lastResort` may still give one at the timeout.
   */
  async wait<T>(
    what: string,
    options: WaitOptions,
    check: Check<T>,
    lastResort?: () => T | undefined,
  ): Promise<T> {
    const signal = checkSignal(checkOptions(options, WAIT_OPTIONS).signal);
    const timeout = options.timeout ?? this.#defaultTimeout;
    checkDuration("timeout", timeout);
    signal?.throwIfAborted();

    let caller: Error | undefined;
    const giveUp = (reason: FailureReason, why: string): never => {
      throw this.explain(`wait for ${what}: ${why}`, reason, caller);
    };
    return await until({
      timeout,
      signal,
      check: (checkAgainIn) =>
        check(checkAgainIn) ??
          (this.endReason ? giveUp("end", this.endReason) : undefined),
      // The view may hold a change that it has not yet announced.
      beforeTimeout: () => this.notify(),
      atTimeout: () =>
        lastResort?.() ?? giveUp("timeout", `timed out after ${timeout} ms`),
      listen: (listener) => {
        // The caller is still on the stack now, but will not be at a failure.
        caller = new Error();
        return this.listen(listener);
      },
    });
  }

  /** Gives `result()` once the program waits for the user's input. */
  waitForInput<T>(options: WaitOptions, result: () => T): Promise<T> {
    const probe = new InputProbe(this.pty);
    const check: Check<T> = (checkAgainIn) => {
      // `wait` turns this into a failure.
      if (this.endReason) return undefined;
      if (this.waitsForUser(probe)) return result();
      checkAgainIn(probe.interval);
    };
    // A timeout that is shorter than the program's timers must not fail.
    const lastResort = (): T | undefined =>
      probe.isSettling ? result() : undefined;
    return this.wait(
      "the program to wait for input",
      options,
      check,
      lastResort,
    );
  }

  /**
   * Whether the program waits for the user, with all its output in the view.
   */
  waitsForUser(probe: InputProbe): boolean {
    return this.#answerer.waitsForUser(probe, { settles: true });
  }

  /**
   * Returns the error "Cannot `action`", which shows what the view holds. It
   * takes the stack of `caller`.
   */
  explain(action: string, reason: FailureReason, caller?: Error): ExpectError {
    const query = this.#answerer.unanswered;
    const clue = query ? `, and nobody answered the query ${show(query)}` : "";
    const status = terminalOf(this.pty).exit;
    const fate = !status
      ? ""
      : status.signal
      ? `; the child was killed by ${status.signal}`
      : `; the child exited with code ${status.code}`;
    const error = this.failure(`Cannot ${action}${clue}${fate}`, reason);
    if (status) error.status = status;
    return atCaller(caller ?? new Error(), error);
  }

  /**
   * Writes input in the order of the calls, even if a call must first read
   * output to know its bytes, as a key press does for the cursor key mode.
   * Resolves once the write has begun. `written` resolves when it is complete.
   * An abort rejects at once, even while earlier calls hold this one back.
   */
  type(
    prepare: () => Typing | Promise<Typing>,
    signal?: AbortSignal,
  ): Promise<{ written: Promise<void> }> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const onAbort = (): void => reject(signal!.reason);
      signal?.addEventListener("abort", onAbort);
      this.#lastWriteBegun = this.#lastWriteBegun.then(async () => {
        try {
          signal?.throwIfAborted();
          const typing = await prepare();
          signal?.throwIfAborted();
          this.#answerer.forget();
          resolve({ written: typing(Typist.of(this.pty), signal) });
        } catch (error) {
          reject(error);
        } finally {
          signal?.removeEventListener("abort", onAbort);
        }
      });
    });
  }

  /** Runs `send` with a signal that aborts at the limits in `options`. */
  async limitSend(
    options: WaitOptions,
    send: (signal?: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const signal = checkSignal(checkOptions(options, WAIT_OPTIONS).signal);
    const timeout = checkDuration("timeout", options.timeout ?? Infinity);
    if (timeout === Infinity) return await send(signal);

    const caller = new Error();
    const late = new AbortController();
    const typist = Typist.of(this.pty);
    const onLate = (): void => {
      // The short waits between keys do not count: a line would lose its Enter.
      if (typist.isBetweenKeys) {
        return void (cancel = waiter().after(1, onLate));
      }
      const action = `send: timed out after ${timeout} ms with input unsent`;
      late.abort(this.explain(action, "timeout", caller));
    };
    let cancel = waiter().deadline(timeout, onLate);
    try {
      await send(AbortSignal.any([late.signal, ...signal ? [signal] : []]));
    } finally {
      cancel();
      await waiter().whenIdle();
    }
  }

  /** The responder in charge of the terminal, which may be another sink's. */
  get #answerer(): QueryResponder {
    return this.pump.responder ?? this.responder;
  }

  /** Tells the listeners that the view has changed. */
  protected notify(): void {
    for (const listener of this.listeners) listener.onChange();
  }

  /** Returns the error of a failed wait, which shows what the view holds. */
  protected abstract failure(
    message: string,
    reason: FailureReason,
  ): ExpectError;
}
