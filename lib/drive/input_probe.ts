import { type InputReport, now, type PendingWork } from "../../ffi/mod.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import type { Terminal } from "../pty/terminal.ts";
import { Typist } from "./typist.ts";

const MIN_INTERVAL_MS = 1;
const MAX_INTERVAL_MS = 50;
/** After a sample, a probe rests for this many times as long as that took. */
const REST_FACTOR = 20;
/** The same, for the samples of all probes together. */
const SHARED_REST_FACTOR = 5;

/** Where the input state is `unknown`, this much silence counts as waiting. */
export const GUESS_MS = 500;

/**
 * When the rest after all probes' samples ends. This caps their total CPU use.
 * A probe's first sample does not wait for it.
 */
let sharedNotBefore = 0;

/**
 * How long a waiting program gets to finish its work. Some programs always have
 * a timer or a busy thread, and must count as waiting within 300 ms, the time
 * of the samples included. A pipeline's later stages get longer.
 */
const SETTLE_MS: Record<PendingWork, number> = { other: 260, pipeline: 3000 };

/** How much evidence a caller needs that a program waits for input. */
export interface WaitPolicy {
  /** Whether to let the job finish its pending work first, such as a redraw. */
  readonly settles?: boolean;
  /** How long a `listening` program must have been silent. The default is 0. */
  readonly listeningQuietMs?: number;
  /**
   * An extra condition for treating silence as waiting, in the state `unknown`.
   */
  confirmsGuess?(): boolean;
}

/**
 * Samples a terminal's input state. The kernel announces no change of that
 * state, so callers poll, and the probe tells them how often they may.
 */
export class InputProbe {
  readonly #pty: Pty;
  #lastActivity = now();
  #lastCost = 0;
  #notBefore = 0;
  /** A waiting state that is not yet reported, as earlier output is unread. */
  #pending: { state: InputReport["state"]; isRead(): boolean } | undefined;
  /** How many bytes of input the terminal had accepted at the last sample. */
  #written: number | undefined;

  /** When the program was first seen to wait, since the last input. */
  #waitingSince: number | undefined;
  /** When pending work stops counting, if the last sample found any. */
  #settledAt: number | undefined;

  constructor(pty: Pty) {
    this.#pty = pty;
  }

  /** Notes an event other than output, after which the state is likely to change soon. */
  noteActivity(time: number = now()): void {
    this.#lastActivity = Math.max(this.#lastActivity, time);
  }

  /**
   * Starts a new wait. The program may have written more since the last one.
   */
  forgetLastSample(): void {
    this.#pending = undefined;
  }

  /** How long the terminal has had neither output nor input. */
  get quietMs(): number {
    return now() - Math.max(this.#lastActivity, terminalOf(this.#pty).outputAt);
  }

  /**
   * Whether the program waits, and only its pending work keeps that unreported.
   */
  get isSettling(): boolean {
    return this.#settledAt !== undefined;
  }

  /** How long to wait before the next sample. */
  get interval(): number {
    return Math.max(
      MIN_INTERVAL_MS,
      Math.min(
        this.quietMs / 4,
        MAX_INTERVAL_MS,
        (this.#settledAt ?? Infinity) - now(),
      ),
      this.#notBefore - now(),
    );
  }

  /** Takes a sample, and returns whether the program waits for input. */
  isWaiting(policy: WaitPolicy): boolean {
    const { listeningQuietMs = 0, confirmsGuess, settles } = policy;
    const state = this.sample(settles)?.state;
    if (state === "listening") return this.quietMs >= listeningQuietMs;
    if (state !== "unknown") return state === "reading";
    return this.quietMs >= GUESS_MS && (confirmsGuess?.() ?? true);
  }

  /**
   * Returns the input state, or `undefined` if it is too soon for a sample. A
   * waiting state is returned only after all earlier output has been read.
   */
  sample(settles = false): InputReport | undefined {
    const start = now();
    if (start < this.#notBefore) return undefined;
    const terminal = terminalOf(this.#pty);
    const { channel } = terminal;
    // Input from any writer ends a silence, even the answer to a query.
    this.#written ??= channel.written;
    if (channel.written !== this.#written) {
      this.#written = channel.written;
      this.#pending = this.#waitingSince = undefined;
      this.noteActivity(start);
    }
    const report: InputReport = Typist.isTyping(this.#pty)
      ? { state: "unread" }
      : settles
      ? this.#probeSettled(terminal)
      : terminal.probeInput();
    // One slow sample says little: the code was cold, or was preempted.
    const cost = now() - start;
    const usual = Math.min(cost, this.#lastCost);
    sharedNotBefore = Math.max(sharedNotBefore, start) +
      SHARED_REST_FACTOR * usual;
    this.#notBefore = Math.max(start + REST_FACTOR * usual, sharedNotBefore);
    this.#lastCost = cost;

    const earlier = this.#pending;
    this.#pending = undefined;
    const { state } = report;
    if (state === "none" || state === "unread") return report;
    // If the state has changed, the program has run and may have written more.
    const isSame = earlier?.state === state;
    const isRead = isSame ? earlier.isRead : channel.mark();
    if (!isRead()) {
      this.#pending = { state, isRead };
      return undefined;
    }
    // A guess needs silence, and more output may have come since the mark.
    if (isSame && state === "unknown") this.noteActivity(start);
    return report;
  }

  /** Reports a program that waits, but still has work to do, as `none`. */
  #probeSettled(terminal: Terminal): InputReport {
    const report = terminal.probeInput();
    this.#settledAt = undefined;
    if (report.state !== "reading" && report.state !== "listening") {
      return report;
    }
    const since = this.#waitingSince ??= now();
    const work = terminal.findPendingWork(report.pid, SETTLE_MS.other);
    // The job may have run since the first probe, and be blocked elsewhere.
    if (!work) return terminal.probeInput();
    if (now() >= since + SETTLE_MS[work]) return report;
    this.#settledAt = since + SETTLE_MS[work];
    return { state: "none" };
  }
}
