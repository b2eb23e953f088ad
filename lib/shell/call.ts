/** One call that waits for a command: its options, and what it watches for. */
import { MAX_KEPT_LENGTH } from "../text/cut.ts";
import { News } from "../text/news.ts";
import { DEFAULT_TIMEOUT_MS } from "../drive/wait.ts";
import {
  checkDuration,
  checkLimit,
  checkOptions,
  checkSignal,
  wrongType,
} from "../validate.ts";
import { DEFAULT_MAX_OUTPUT, type Transcript } from "./transcript.ts";
import type { ShellWaitOptions } from "./types.ts";

/** A match of `until` may begin this many characters before new output. */
const MAX_LOOK_BACK = 16 * 1024;

const OPTIONS = ["timeout", "until", "onOutput", "maxOutput", "signal"];

export type Call = ShellWaitOptions & { timeout: number; maxOutput: number };

/** Checks a call's options, and fills in their defaults. */
export function toCall(options: ShellWaitOptions): Call {
  const signal = checkSignal(checkOptions(options, OPTIONS).signal);
  const {
    timeout = DEFAULT_TIMEOUT_MS,
    maxOutput = DEFAULT_MAX_OUTPUT,
    until,
    onOutput,
  } = options;
  checkDuration("timeout", timeout);
  checkLimit("maxOutput", maxOutput);
  // Test runners create values in other realms, where `instanceof` fails.
  const isPattern = Object.prototype.toString.call(until) === "[object RegExp]";
  const isText = typeof until === "string" && until !== "";
  if (until !== undefined && !isText && !isPattern) {
    throw wrongType("until", 'a RegExp, some text or "done"', until);
  }
  if (onOutput !== undefined && typeof onOutput !== "function") {
    throw wrongType("onOutput", "a function", onOutput);
  }
  signal?.throwIfAborted();
  const kept = Math.min(maxOutput, MAX_KEPT_LENGTH);
  return { timeout, maxOutput: kept, signal, until, onOutput };
}

/** Follows the output since the last result, for `onOutput` and `until`. */
export class OutputWatch {
  readonly #transcript: Transcript;
  readonly #news: News;
  readonly #onOutput: Call["onOutput"];
  readonly #pattern: RegExp | string | undefined;
  #hasMatched = false;
  /** Text that has left the page, and has not been looked at. */
  #fresh: string;
  /** The end of the text that has been searched. */
  #searched = "";
  #isSearchedCut = false;

  static isNeededBy({ onOutput, until }: Call): boolean {
    return onOutput !== undefined || (until ?? "done") !== "done";
  }

  constructor({ until, onOutput }: Call, transcript: Transcript) {
    const { text, news, watchers } = this.#transcript = transcript;
    this.#fresh = text.peek(text.limit).output;
    this.#news = new News(news);
    watchers.add(this.#onGone);
    this.#onOutput = onOutput;
    this.#pattern = typeof until === "object"
      ? new RegExp(until.source, `${until.flags.replace(/[gy]/g, "")}g`)
      : until === "done"
      ? undefined
      : until;
  }

  /** Passes on the complete lines, and returns whether the pattern matches. */
  advance(): boolean {
    const { lines, above } = this.#transcript.page.lines();
    this.#fresh += this.#news.ofLines(lines, 0, above);
    const unfinished = this.#news.ofLines(lines, above, lines.length, false);
    return this.#search(this.#passOn(), unfinished);
  }

  /** Does the same for the unfinished rest too. */
  finish(): boolean {
    const { lines } = this.#transcript.page.lines();
    this.#fresh += this.#news.ofLines(lines);
    return this.#search(this.#passOn(), "");
  }

  stop(): void {
    this.#transcript.watchers.delete(this.#onGone);
  }

  readonly #onGone = (text: string, isTurn: boolean): void => {
    this.#fresh += this.#news.ofGone(text, isTurn);
  };

  #search(fresh: string, unfinished: string): boolean {
    const pattern = this.#pattern;
    if (pattern === undefined || this.#hasMatched) return this.#hasMatched;
    const text = this.#searched + fresh;
    let lookBack = MAX_LOOK_BACK;
    if (typeof pattern === "string") {
      this.#hasMatched = (text + unfinished).includes(pattern);
      lookBack = pattern.length;
    } else {
      // `^` must not match where the text has only been cut.
      pattern.lastIndex = this.#isSearchedCut ? 1 : 0;
      this.#hasMatched = pattern.test(text + unfinished);
    }
    this.#searched = text.slice(-lookBack);
    this.#isSearchedCut ||= text.length > lookBack;
    return this.#hasMatched;
  }

  #passOn(): string {
    const text = this.#fresh;
    this.#fresh = "";
    for (let start = 0; this.#onOutput && start < text.length;) {
      const end = text.indexOf("\n", start) + 1 || text.length;
      this.#onOutput.call(undefined, text.slice(start, start = end));
    }
    return text;
  }
}
