/** The sequences with which a console begins, before any output of a child's. */

/** Console 1.22 and later wait 3 s for the answer to this. */
const ATTRIBUTES_QUERY = "\x1b[c";
export const ATTRIBUTES_ANSWER: Uint8Array = new TextEncoder().encode(
  "\x1b[?1;2c",
);
/** A person's terminal would then send keys in a form that only Windows reads. */
const WIN32_INPUT_MODE = "\x1b[?9001h";
// deno-lint-ignore no-control-regex -- a run of CSI sequences
const SEQUENCES = /^(?:\x1b\[[?\d;]*[a-zA-Z])*/;
const MAX_LENGTH = 128;

/**
 * Removes those two from a console's first chunks, so that no reader answers a
 * second time. The start `isOver` with the second, or with any text.
 */
export function trimStart(
  chunk: Uint8Array,
): { rest: Uint8Array; hasQuery: boolean; isOver: boolean } {
  const text = String.fromCharCode(...chunk.subarray(0, MAX_LENGTH));
  const [start] = SEQUENCES.exec(text)!;
  const kept = start.replace(ATTRIBUTES_QUERY, "").replace(
    WIN32_INPUT_MODE,
    "",
  );
  const rest = chunk.slice(start.length - kept.length);
  rest.set(new TextEncoder().encode(kept));
  return {
    rest,
    hasQuery: start.includes(ATTRIBUTES_QUERY),
    isOver: start.includes(WIN32_INPUT_MODE) || start.length < chunk.length,
  };
}

/** Console 1.22 and later ask for that mode again after each reset. */
export function withoutInputMode(chunk: Uint8Array): Uint8Array {
  const { length } = WIN32_INPUT_MODE;
  let size = 0;
  for (let at = 0; at < chunk.length; at++) {
    let same = 0;
    while (
      same < length && chunk[at + same] === WIN32_INPUT_MODE.charCodeAt(same)
    ) same++;
    if (same === length) at += length - 1;
    else chunk[size++] = chunk[at];
  }
  return size < chunk.length ? chunk.slice(0, size) : chunk;
}
