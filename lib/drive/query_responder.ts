import { now } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Pty } from "../pty/pty.ts";
import { InputProbe, type WaitPolicy } from "./input_probe.ts";
import { lineModes } from "./line_modes.ts";
import { answerTo } from "../text/queries.ts";
import type { Scan } from "../text/scanner.ts";
import { Typist } from "./typist.ts";

/**
 * Answers beyond this length are dropped, as the program is not reading them.
 * A program may send many queries before it reads: the answers for the whole
 * palette take 7 KiB.
 */
const MAX_QUEUED_LENGTH = 256 * 1024;
/** A program may give up on an answer after this long. */
const LATE_MS = 100;

/**
 * Where answers come from, worst first: nowhere, the fixed answers of
 * `queries.ts`, an emulator, or the host's own terminal.
 */
const SOURCES = ["none", "fixed", "emulator", "host"] as const;
type Source = typeof SOURCES[number];

/**
 * Queues the answers to a program's queries, and types them once that can do no
 * harm. Line mode would hold an answer back until the next Enter, so a program
 * that really asks always leaves line mode. A program that waits for a line has
 * only printed a query, as `cat` does, and gets no answer.
 */
export class QueryResponder {
  /** The last query, if it has had no answer. A failed wait names it. */
  unanswered: string | undefined;
  readonly #pty: Pty;
  readonly #source: Source;
  #probe: InputProbe | undefined;
  #queued = "";
  #isLastQueryQueued = false;
  #isTyping = false;
  /** When the pump stopped reading, or `undefined` while it reads. */
  #pausedAt: number | undefined;
  /** Whether the next chunk may have been unread for longer than `LATE_MS`. */
  #isLate = false;
  #cancelTimer: (() => void) | undefined;

  constructor(pty: Pty, source: Source) {
    this.#source = source;
    this.#pty = pty;
  }

  outranks(other: QueryResponder | undefined): boolean {
    return !other ||
      SOURCES.indexOf(this.#source) > SOURCES.indexOf(other.#source);
  }

  /** Takes the queries of a chunk. An emulator calls `queue` and `flush` itself. */
  onOutput({ queries, endsWithText }: Scan): void {
    if (this.#source === "host") return;
    for (const query of queries) {
      this.unanswered = query;
      this.#isLastQueryQueued = false;
      const answer = this.#source === "fixed" &&
        answerTo(query, this.#pty.size);
      if (answer) this.queue(answer);
    }
    if (this.#source === "emulator") return;
    // Text after an old query means that the program has stopped waiting. A
    // later program would read the answer.
    if (this.#isLate && endsWithText) this.#queued = "";
    this.#isLate = false;
    this.flush();
  }

  /** Queues the answer to the last query. */
  queue(answer: string): void {
    this.#isLastQueryQueued = this.#queued.length < MAX_QUEUED_LENGTH;
    if (this.#isLastQueryQueued) this.#queued += answer;
  }

  /** Types the queued answers now if that is safe, or else as soon as it is. */
  flush(): void {
    if (!this.#queued) return;
    (this.#probe ??= new InputProbe(this.#pty)).noteActivity();
    if (!this.#cancelTimer) this.#poll();
    else if (this.#isReadyForAnswer()) this.#type();
  }

  /**
   * Returns whether the program waits for the user's input. If it waits for a
   * queued answer instead, this types the answer. In line mode no program does,
   * and the answer is dropped.
   */
  waitsForUser(probe: InputProbe, policy: WaitPolicy): boolean {
    if (!probe.isWaiting(policy)) return false;
    if (!this.#queued || this.#pty.closed) return true;
    const { canonical } = lineModes(this.#pty);
    this.#stopPolling();
    if (canonical) this.#queued = "";
    else this.#type();
    return canonical;
  }

  /** Stops the timer, which must not run while nobody reads the output. */
  pause(): void {
    this.#pausedAt ??= now();
    this.#stopPolling();
  }

  resume(): void {
    if (this.#pausedAt === undefined) return;
    this.#isLate = now() - this.#pausedAt > LATE_MS;
    this.#pausedAt = undefined;
    this.flush();
  }

  /**
   * Drops the answers, as the program has ended or has been given other input.
   */
  forget(): void {
    this.#queued = "";
    this.unanswered = undefined;
    this.#stopPolling();
  }

  #poll(): void {
    this.#stopPolling();
    const pty = this.#pty;
    if (pty.closed || this.#pausedAt !== undefined) return;
    if (this.#isReadyForAnswer()) return this.#type();
    const probe = this.#probe!;
    // A silent program in line mode may only be slow to leave that mode.
    const confirmsGuess = (): boolean => !lineModes(pty).canonical;
    this.waitsForUser(probe, { confirmsGuess });
    if (!this.#queued || this.#isTyping) return;
    const poll = (): void => this.#poll();
    this.#cancelTimer = waiter().after(probe.interval, poll, false);
  }

  /** Whether an answer would reach the program at once, and not be echoed. */
  #isReadyForAnswer(): boolean {
    if (this.#pty.closed) return false;
    const { canonical, echo } = lineModes(this.#pty);
    return !canonical && !echo;
  }

  /** Writes go one at a time, so a program that never reads costs no memory. */
  #type(): void {
    this.#stopPolling();
    if (this.#isTyping) return;
    const text = this.#queued;
    this.#queued = "";
    if (this.#isLastQueryQueued) this.unanswered = undefined;
    this.#isTyping = true;
    // A program may well exit without reading its answer.
    Typist.of(this.#pty).answer(text).catch(() => {}).then(() => {
      this.#isTyping = false;
      this.flush();
    });
  }

  #stopPolling(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }
}
