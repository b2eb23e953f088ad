import { detach } from "../text/strings.ts";

/** Twice as much would pass the longest string of V8. */
export const MAX_KEPT_LENGTH = 2 ** 28;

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
    const half = Math.ceil(this.limit / 2);
    const room = this.#tail ? 0 : Math.max(half - this.#head.length, 0);
    this.#length += text.length;
    // Bun would keep a node for each empty piece.
    if (room > 0) this.#head += text.slice(0, room);
    this.#tail += text.slice(room);
    // A cut copies the tail, so it is put off until there is as much to drop as
    // to keep.
    const spare = Math.min(2 * half, MAX_KEPT_LENGTH / 4);
    if (this.#tail.length > 2 * half + spare) {
      this.#tail = this.#tail.slice(-2 * half);
    }
  }

  /** Like `peek`, but also removes the text. */
  take(maxLength: number): { output: string; dropped: number } {
    const result = this.peek(maxLength);
    this.#head = this.#tail = "";
    this.#length = 0;
    return result;
  }

  /** Returns at most `maxLength` of the text, in whole characters. */
  peek(maxLength: number): { output: string; dropped: number } {
    const length = this.#length;
    const kept = this.#head + this.#tail;
    const isWhole = kept.length === length;
    const [start, end] = isWhole ? [kept, kept] : [this.#head, this.#tail];
    if (isWhole && length <= maxLength) return { output: kept, dropped: 0 };

    const head = start.slice(0, Math.ceil(maxLength / 2))
      .replace(/[\ud800-\udbff]$/, "");
    const tail = end.slice(Math.max(end.length - (maxLength - head.length), 0))
      .replace(/^[\udc00-\udfff]/, "");
    const output = detach(head + tail);
    return { output, dropped: length - output.length };
  }
}
