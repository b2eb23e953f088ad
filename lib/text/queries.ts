/**
 * The queries that programs send to a terminal, and fixed answers to them. To
 * answer a new query, make `QUERY` match it (and `FINALS`, for a CSI sequence),
 * and add its answer to `answerTo`. The scanner finds only CSI and OSC
 * sequences, of up to `MAX_QUERY_LENGTH` bytes. A `Screen` answers from
 * xterm.js instead, and `lib/screen/emulator.ts` passes the queries that xterm.js
 * lacks to `answerTo`.
 */
import type { Size } from "../../ffi/mod.ts";

const ESC = 0x1b;
const CSI = 0x5b;
const OSC = 0x5d;
const MAX_QUERY_LENGTH = 24;
/** The bytes that a CSI query can end with. */
const FINALS = new Set(Array.from("cnpqtu", (final) => final.charCodeAt(0)));
/**
 * This also matches queries without an answer, so that an error can name them.
 */
const QUERY =
  // deno-lint-ignore no-control-regex -- BEL or ESC ends a string
  /^\x1b(?:\[(?:[>=]?0?c|\??\d+n|1[3-9]t|2[01]t|\?u|>0?q|\??\d+\$p)|\][\d;c]+;\?(?:\x07|\x1b\\))/;

// deno-lint-ignore no-control-regex -- ESC starts each
const SEQUENCE = /\x1b(?:\[[ -?]*.?|[\]P_][^\x07\x1b]*|[ -/]*.?)/g;

/**
 * Answers as a terminal that is white on black, with its cursor at the top
 * left.
 */
export function answerTo(
  query: string,
  { cols, rows, pixelWidth, pixelHeight }: Required<Size>,
): string | undefined {
  const colour = (digits: string): string =>
    query.replace("?", `rgb:${digits}/${digits}/${digits}`);
  if (query.startsWith("\x1b]10;?")) return colour("ffff");
  if (query.startsWith("\x1b]11;?")) return colour("0000");
  const answer = {
    "[c": "[?1;2c",
    "[>c": "[>0;10;0c",
    "[5n": "[0n",
    "[6n": "[1;1R",
    "[?6n": "[?1;1R",
    "[14t": `[4;${pixelHeight};${pixelWidth}t`,
    "[18t": `[8;${rows};${cols}t`,
    "[19t": `[9;${rows};${cols}t`,
  }[query.slice(1).replace("0c", "c")];
  return answer && `\x1b${answer}`;
}

/** Finds queries in output, also those that span two chunks. */
export class QueryScanner {
  /** What followed the last query in its chunk. */
  #after: Uint8Array | undefined;
  /** The start of a sequence that the last chunk ended in. */
  #rest: Uint8Array | undefined;

  /** Whether the program went on to print text after the last query. */
  get hasTextAfterQuery(): boolean {
    const after = new TextDecoder().decode(this.#after);
    return /[^\0- ]/.test(after.replace(SEQUENCE, ""));
  }

  /** Returns each query that ends in `chunk`. */
  scan(chunk: Uint8Array): string[] {
    const rest = this.#rest;
    const bytes = rest ? new Uint8Array(rest.length + chunk.length) : chunk;
    if (rest) {
      bytes.set(rest);
      bytes.set(chunk, rest.length);
    }
    this.#rest = undefined;

    const queries: string[] = [];
    for (let at = 0; (at = bytes.indexOf(ESC, at) + 1) > 0;) {
      const limit = Math.min(at + MAX_QUERY_LENGTH, bytes.length);
      let end = at + 1;
      if (bytes[at] === CSI) {
        while (end < limit && bytes[end] >= 0x20 && bytes[end] < 0x40) end++;
        // Most sequences set a colour, and get no further than this.
        if (end < limit && !FINALS.has(bytes[end])) continue;
      } else if (bytes[at] !== OSC && at < limit) continue;
      const query = QUERY.exec(
        String.fromCharCode(...bytes.subarray(at - 1, limit)),
      );
      if (query) {
        queries.push(query[0]);
        this.#after = bytes.subarray(at - 1 + query[0].length);
        this.#rest = undefined;
      } else if (bytes.length - at < MAX_QUERY_LENGTH) {
        this.#rest ??= bytes.slice(at - 1);
      }
    }
    return queries;
  }
}
