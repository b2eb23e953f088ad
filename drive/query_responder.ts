import { now } from "../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Pty } from "../pty/pty.ts";
import { InputProbe, isWaiting } from "./input_probe.ts";
import { answerTo, QueryScanner } from "./queries.ts";

/** A program that asks more than this without reading is not waiting. */
const MOST_HELD = 4096;
/** Few programs wait for an answer for less than this. */
const LATE_MS = 100;

/**
 * Types the answers to queries, once they can do no harm. Line mode would hold
 * an answer back until the next Enter, so a program that asks always leaves that
 * mode. One that waits for a line has only printed a query, and gets nothing.
 */
export class QueryResponder {
  /** The last query that has had no answer, for the error of a failed wait. */
  unanswered: string | undefined;
  readonly #pty: Pty;
  readonly #answers: boolean;
  readonly #scanner = new QueryScanner();
  #probe: InputProbe | undefined;
  #held = "";
  #isLastHeld = false;
  #isTyping = false;
  #pausedAt: number | undefined;
  /** Whether the next chunk may have lain unread for long. */
  #isLate = false;
  #cancelLook: (() => void) | undefined;

  /** Unless it `answers`, it only takes note of queries. */
  constructor(pty: Pty, answers: boolean) {
    this.#pty = pty;
    this.#answers = answers;
  }

  /** Takes each chunk of output. */
  see(chunk: Uint8Array): void {
    this.note(chunk);
    // The asker has given up meanwhile, and another program would get the answer.
    if (this.#isLate && this.#held && this.#scanner.hasMovedOn) this.#held = "";
    this.#isLate = false;
    this.flush();
  }

  /** Finds the queries in a chunk, and holds their answers if it is to answer. */
  note(chunk: Uint8Array): void {
    for (const query of this.#scanner.scan(chunk)) {
      this.unanswered = query;
      this.#isLastHeld = false;
      // Tests hand an `Expect` objects that only have `read`.
      const size = this.#answers && this.#pty.size;
      const answer = size && answerTo(query, size);
      if (answer) this.hold(answer);
    }
  }

  /** Keeps the answer to the last query for `flush`. */
  hold(answer: string): void {
    this.#isLastHeld = true;
    if (this.#held.length < MOST_HELD) this.#held += answer;
  }

  /** Follows each chunk of output. */
  flush(): void {
    if (!this.#held) return;
    (this.#probe ??= new InputProbe(this.#pty)).noteActivity();
    if (!this.#cancelLook) this.#look();
    else if (this.#isSilent()) this.#type();
  }

  /** The program waits. Says whether that was for an answer, which it then gets. */
  offer(): boolean {
    if (!this.#held || this.#pty.closed) return false;
    if (!this.#pty.getAttributes().canonical) return this.#type(), true;
    this.#held = "";
    this.#stopLooking();
    return false;
  }

  /** While nobody reads, no timer may run. */
  set isPaused(isPaused: boolean) {
    if (!isPaused && this.#pausedAt === undefined) return;
    if (!isPaused) this.#isLate = now() - this.#pausedAt! > LATE_MS;
    this.#pausedAt = isPaused ? this.#pausedAt ?? now() : undefined;
    this.#stopLooking();
    if (!isPaused) this.flush();
  }

  /** The program that asked has gone, or has been given other input. */
  forget(): void {
    this.#held = "";
    this.unanswered = undefined;
    this.#stopLooking();
  }

  #look(): void {
    this.#stopLooking();
    if (this.#pty.closed || this.#pausedAt !== undefined) return;
    if (this.#isSilent()) return this.#type();
    const probe = this.#probe!;
    const report = probe.sample();
    // Where the wait is a guess, the program may be slow to leave line mode.
    const isSlow = report?.state === "unknown" &&
      this.#pty.getAttributes().canonical;
    if (isWaiting(report, probe.quietMs) && !isSlow) return void this.offer();
    const look = (): void => this.#look();
    this.#cancelLook = waiter().after(probe.interval, look, false);
  }

  #isSilent(): boolean {
    if (this.#pty.closed) return false;
    const { canonical, echo } = this.#pty.getAttributes();
    return !canonical && !echo;
  }

  /** One write at a time, so that a program that never reads takes no memory. */
  #type(): void {
    this.#stopLooking();
    if (this.#isTyping) return;
    const text = this.#held;
    this.#held = "";
    if (this.#isLastHeld) this.unanswered = undefined;
    this.#isTyping = true;
    // A program may well exit without reading its answer.
    this.#pty.write(text).catch(() => {}).then(() => {
      this.#isTyping = false;
      this.flush();
    });
  }

  #stopLooking(): void {
    this.#cancelLook?.();
    this.#cancelLook = undefined;
  }
}
