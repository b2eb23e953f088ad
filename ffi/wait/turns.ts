/**
 * A terminal that is always ready answers every call with a settled promise,
 * and a loop over those never lets the event loop run. This breaks such loops.
 */
import { system } from "../system.ts";

const TURN_MS = 2;

let turnStart: number | undefined;
let nextTurn: Promise<void> | undefined;

/** Notes that the event loop has just run. */
export function startTurn(): void {
  turnStart = undefined;
}

/** Gives `value` at once, or after the event loop has run if that is due. */
export function inTurn<T>(value: T): T | Promise<T> {
  if (!nextTurn) {
    const now = performance.now();
    if (now - (turnStart ??= now) < TURN_MS) return value;
    nextTurn = system().runtime.nextTurn().then(() => {
      nextTurn = undefined;
      startTurn();
    });
  }
  return nextTurn.then(() => value);
}
