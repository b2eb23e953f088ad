/** `setTimeout` fires at once beyond this. */
const LONGEST_DELAY_MS = 2 ** 31 - 1;

/** A timer that takes any delay, also `Infinity`. Returns its cancel function. */
export function after(ms: number, callback: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>;
  const wait = (left: number): void => {
    timer = left > LONGEST_DELAY_MS
      ? setTimeout(() => wait(left - LONGEST_DELAY_MS), LONGEST_DELAY_MS)
      : setTimeout(callback, left);
  };
  wait(ms);
  return () => clearTimeout(timer);
}
