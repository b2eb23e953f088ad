import { waiter } from "../internal.ts";
import { ExpectError } from "./error.ts";
import type { Output } from "./output.ts";

/** Gives the result of a wait, or nothing yet. It may ask for another look. */
export type Check<T> = (lookAgainIn: (ms: number) => void) => T | undefined;

/** Runs `check` now and whenever the output changes, until it gives a result. */
export function waitFor<T>(
  output: Output,
  check: Check<T>,
  { what, timeout, signal }: {
    what: string;
    timeout: number;
    signal?: AbortSignal;
  },
): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  let isOver = false;
  let cancelLook: (() => void) | undefined;
  let cancelTimeout: (() => void) | undefined;

  const finish = (): void => {
    isOver = true;
    cancelLook?.();
    cancelTimeout?.();
    signal?.removeEventListener("abort", onAbort);
    output.unlisten(listener);
  };
  const onError = (error: unknown): void => (finish(), reject(error));
  const onAbort = (): void => onError(signal!.reason);
  const giveUp = (reason: ExpectError["reason"], state: string): void =>
    onError(
      new ExpectError(`Cannot wait for ${what}: ${state}`, {
        reason,
        output: output.clip(output.text),
      }),
    );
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
      } else if (output.hasEnded) {
        giveUp("end", "the output has ended");
      }
    } catch (error) {
      onError(error);
    }
  };
  const listener = { onChange, onError };
  const onTimeout = (): void => {
    output.announce();
    if (isOver) return;
    const clue = output.hidden
      ? `, with ${output.hidden} characters inside an unfinished escape sequence`
      : "";
    giveUp("timeout", `timed out after ${timeout} ms${clue}`);
  };

  onChange();
  if (!isOver) {
    cancelTimeout = waiter().deadline(timeout, onTimeout);
    signal?.addEventListener("abort", onAbort);
    output.listen(listener);
  }
  return promise;
}
