/** Keeps text within a limit. Each cut falls between lines, and is marked. */

/** Twice as much would pass the longest string of V8. */
export const MAX_KEPT_LENGTH = 2 ** 28;
/** A longer line may be cut within, as may one that is longer than the limit. */
const MAX_LINE_LENGTH = 16 * 1024;

/** Returns the text around a cut of `count` characters, with a line that says so. */
export function markCut(head: string, count: number, tail: string): string {
  if (count === 0) return head + tail;
  const newline = head === "" || head.endsWith("\n") ? "" : "\n";
  return `${head}${newline}[${count} characters cut]\n${tail}`;
}

/** Returns at most the first `limit` characters. */
export function headOf(text: string, limit: number): string {
  return text.slice(0, cutNear(text, limit, limit, "before"));
}

/** Returns at most the last `limit` characters. */
export function tailOf(text: string, limit: number): string {
  return text.slice(cutNear(text, text.length - limit, limit, "after"));
}

function cutNear(
  text: string,
  at: number,
  limit: number,
  side: "before" | "after",
): number {
  if (at <= 0 || at >= text.length || text[at - 1] === "\n") {
    return Math.max(at, 0);
  }
  const start = text.lastIndexOf("\n", at - 1) + 1;
  const end = text.indexOf("\n", at) + 1 || text.length;
  if (end - start <= Math.min(limit, MAX_LINE_LENGTH)) {
    return side === "before" ? start : end;
  }
  const isInCharacter = text.codePointAt(at - 1)! > 0xffff;
  return isInCharacter ? at + (side === "before" ? -1 : 1) : at;
}

/** Copies a slice of a string, which would keep all of that string in memory. */
export function detach(slice: string): string {
  return JSON.parse(JSON.stringify(slice));
}

/** Text of any length, of which only the start and the end are kept. */
export class HeadAndTail {
  /** How many characters are kept, at least. */
  limit: number;
  #head = "";
  #tail = "";
  #length = 0;

  constructor(limit: number) {
    this.limit = limit;
  }

  add(text: string): void {
    // A cut needs to see the whole line that it would fall in.
    const half = Math.ceil(this.limit / 2) + MAX_LINE_LENGTH;
    const room = this.#tail ? 0 : Math.max(half - this.#head.length, 0);
    this.#length += text.length;
    // Bun would keep a node for each empty piece.
    if (room > 0) this.#head += text.slice(0, room);
    this.#tail += text.slice(room);
    // A cut copies the tail, so it is put off until there is as much to drop as
    // to keep.
    if (this.#tail.length > half + Math.min(half, MAX_KEPT_LENGTH / 4)) {
      this.#tail = this.#tail.slice(-half);
    }
  }

  /** Like `peek`, but also removes the text. */
  take(maxLength: number): { output: string; dropped: number } {
    const result = this.peek(maxLength);
    this.#head = this.#tail = "";
    this.#length = 0;
    return result;
  }

  /**
   * Returns at most `maxLength` characters of the text with `more` after it, and
   * the mark of any cut.
   */
  peek(maxLength: number, more = ""): { output: string; dropped: number } {
    const [last, length] = [this.#tail + more, this.#length + more.length];
    const kept = this.#head + last;
    const isWhole = kept.length === length;
    if (isWhole && kept.length <= maxLength) {
      return { output: kept, dropped: 0 };
    }
    const [start, end] = isWhole ? [kept, kept] : [this.#head, last];
    // What has been dropped may have ended or begun within a line.
    const within = ({ length }: string, limit: number): number =>
      isWhole ? limit : Math.min(limit, length - MAX_LINE_LENGTH);
    const head = headOf(start, within(start, Math.ceil(maxLength / 2)));
    const tail = tailOf(end, within(end, maxLength - head.length));
    const dropped = length - head.length - tail.length;
    return { output: detach(markCut(head, dropped, tail)), dropped };
  }
}
