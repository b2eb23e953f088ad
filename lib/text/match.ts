/** Patterns, and finding the earliest of them. */
import { abridge } from "../../ffi/mod.ts";
import { wrongType } from "../validate.ts";

/** What `Expect.expect()` found. */
export interface ExpectMatch {
  /** Which pattern matched; 0 if there was only one. */
  index: number;
  /** The output between the previous match and this one, with the mark of any cut. */
  before: string;
  /** The matched text. */
  match: string;
  /** A regular expression's captures. `groups[0]` is the first. */
  groups: readonly (string | undefined)[];
  /** A regular expression's named captures. */
  named: Record<string, string | undefined>;
}

type Pattern = string | RegExp;

const FIRST_LIMIT = 128;
const LIMIT_FACTOR = 8;

export function toPatterns(pattern: Pattern | readonly Pattern[]): Pattern[] {
  const patterns: unknown[] = Array.isArray(pattern) ? pattern : [pattern];
  if (patterns.length === 0) {
    throw new TypeError("pattern must not be an empty array");
  }
  return Array.from(patterns, (one) => {
    if (typeof one === "string") return one;
    // These two flags would make the result depend on `lastIndex`.
    if (one instanceof RegExp) {
      return new RegExp(one, one.flags.replace(/[gy]/g, ""));
    }
    throw wrongType("pattern", "a string or a RegExp", one);
  });
}

export function describePatterns(patterns: readonly Pattern[]): string {
  return abridge(
    patterns.map((one) =>
      typeof one === "string" ? JSON.stringify(one) : String(one)
    ).join(" or "),
  );
}

/** Returns the match that starts first. In a tie, the first pattern wins. */
export function findEarliest(
  text: string,
  patterns: readonly Pattern[],
): ExpectMatch | undefined {
  // A pattern that never matches would cost a search of the whole text for each
  // match of another. So the start of the text is tried first.
  for (let limit = FIRST_LIMIT;; limit *= LIMIT_FACTOR) {
    const isLast = patterns.length === 1 || 4 * limit > text.length;
    const found = findWithin(text, patterns, isLast ? Infinity : limit);
    if (found || isLast) return found;
  }
}

/** Returns the earliest match that starts at `limit` or before. */
function findWithin(
  text: string,
  patterns: readonly Pattern[],
  limit: number,
): ExpectMatch | undefined {
  let earliest: ExpectMatch | undefined;
  patterns.forEach((pattern, index) => {
    const isText = typeof pattern === "string";
    const found = !isText && startsWithin(text, pattern, limit)
      ? pattern.exec(text)
      : null;
    const start = isText
      ? text.slice(0, limit + pattern.length).indexOf(pattern)
      : found?.index ?? -1;
    if (start < 0 || start > limit) return;
    if (earliest && start >= earliest.before.length) return;
    const [match, ...groups] = found ?? [pattern as string];
    const named = found?.groups ?? {};
    earliest = { index, before: text.slice(0, start), match, groups, named };
  });
  return earliest;
}

/**
 * Only the match's start is limited, so anchors and lookaheads keep their
 * meaning.
 */
function startsWithin(text: string, pattern: RegExp, limit: number): boolean {
  if (limit === Infinity) return true;
  const source = `[^]{0,${limit}}?(?:${pattern.source})`;
  return new RegExp(source, `${pattern.flags}y`).test(text);
}

/**
 * Returns the index of the pattern whose match ends last, or -1. In a tie the
 * longer match wins, and then the first pattern.
 */
export function findLast(text: string, patterns: readonly Pattern[]): number {
  let best = { index: -1, start: 0, end: -1 };
  patterns.forEach((pattern, index) => {
    let [start, length] = [-1, 0];
    if (typeof pattern === "string") {
      [start, length] = [text.lastIndexOf(pattern), pattern.length];
    } else {
      for (
        const found of text.matchAll(new RegExp(pattern, `${pattern.flags}g`))
      ) {
        [start, length] = [found.index, found[0].length];
      }
    }
    const end = start + length;
    const isBetter = end > best.end || (end === best.end && start < best.start);
    if (start >= 0 && isBetter) best = { index, start, end };
  });
  return best.index;
}
