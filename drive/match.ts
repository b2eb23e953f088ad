/** Patterns, and finding the earliest of them. */
import { wrongType } from "../pty/validate.ts";

/** What `Expect.expect()` found. */
export interface ExpectMatch {
  /** Which pattern matched; 0 if there was only one. */
  index: number;
  /** The output between the previous match and this one. */
  before: string;
  /** The matched text. */
  match: string;
  /** A regular expression's captures. `groups[0]` is the first. */
  groups: readonly (string | undefined)[];
}

type Pattern = string | RegExp;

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
  return patterns
    .map((one) => typeof one === "string" ? JSON.stringify(one) : String(one))
    .join(" or ");
}

/** Returns the match that starts first. In a tie, the first pattern wins. */
export function findEarliest(
  text: string,
  patterns: readonly Pattern[],
): ExpectMatch | undefined {
  let earliest: ExpectMatch | undefined;
  patterns.forEach((pattern, index) => {
    const found = typeof pattern === "string" ? undefined : pattern.exec(text);
    const start = typeof pattern === "string"
      ? text.indexOf(pattern)
      : found?.index ?? -1;
    if (start < 0 || (earliest && start >= earliest.before.length)) return;
    const [match, ...groups] = found ?? [pattern as string];
    earliest = { index, before: text.slice(0, start), match, groups };
  });
  return earliest;
}
