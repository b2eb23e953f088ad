/**
 * A terminal that is always ready answers every call with a settled promise,
 * and a loop over those never lets the event loop run. This breaks such loops.
 */

const TURN_MS = 2;

let turnStart: number | undefined;
let nextTurn: Promise<void> | undefined;

function whenLoopHasRun(callback: () => void): void {
  // Early Deno 2 has no `setImmediate`.
  (globalThis.setImmediate ?? setTimeout)(callback);
}

/** Notes that the event loop has just run. */
export function startTurn(): void {
  turnStart = undefined;
}

export function isTurnOver(): boolean {
  const now = performance.now();
  return now - (turnStart ??= now) >= TURN_MS;
}

/** Gives `value` at once, or after the event loop has run if that is due. */
export function inTurn<T>(value: T): T | Promise<T> {
  if (!nextTurn) {
    if (!isTurnOver()) return value;
    nextTurn = new Promise((resolve) => whenLoopHasRun(() => resolve(0))).then(
      () => {
        nextTurn = undefined;
        startTurn();
      },
    );
  }
  return nextTurn.then(() => value);
}
