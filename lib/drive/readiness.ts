/**
 * Waits for the moment at which a program can take more input. The kernel
 * announces none of these states, so each wait samples the terminal.
 */
import { now } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Terminal } from "../pty/terminal.ts";

/** A program that is never seen to wait gets more input after this long. */
export const UNSEEN_WAIT_MS = 1000;
/**
 * How long a program gets to read its input, and again to act on it. Starting
 * on a loaded machine, Ink needs more than the shorter time.
 */
const PATIENCE_MS = 1000;
/** The same for a program that has just used up that time, or before a signal. */
const SHORT_PATIENCE_MS = 250;
/**
 * A program takes ESC for the start of a sequence until a timer has run out:
 * after 1 s in ncurses, and 500 ms in Node's readline.
 */
const ESCAPE_MS = 1100;
/** The time between two keys, where the system does not show what a job does. */
const BLIND_GAP_MS = 30;
const MAX_INTERVAL_MS = 50;

/** What the typist did last. */
export interface LastInput {
  /** When it was written, by `now()`. */
  readonly at: number;
  readonly isEscape: boolean;
}

export class Readiness {
  readonly #terminal: Terminal;
  /** Set while input that has outlasted our patience is still unread. */
  #isStalled = false;
  /** Whether the program was still busy at the end of the last wait. */
  #isBusy = false;
  #waits = 0;
  readonly #sleepers = new Set<() => void>();

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
    // A timer that outlasts `close` would be a leak to Deno's sanitizers.
    terminal.onClose = () => this.#sleepers.forEach((wake) => wake());
  }

  /** Whether a wait for the program is under way. */
  get isWaiting(): boolean {
    return this.#waits > 0;
  }

  /** Call it before each write, which would hide that a stall is over. */
  refresh(): void {
    this.#isStalled &&= this.#terminal.hasUnreadInput;
  }

  /** Returns whether the program has read its input, and has not stalled. */
  async untilRead(
    signal?: AbortSignal,
    patience = PATIENCE_MS,
  ): Promise<boolean> {
    const terminal = this.#terminal;
    return await this.#poll((ms) => {
      if (!terminal.hasUnreadInput) return true;
      if (this.#isStalled || terminal.isInLineMode) return false;
      if (ms < patience) return undefined;
      this.#isStalled = true;
      return false;
    }, signal);
  }

  /**
   * Waits until a key would come in a read of its own, and after the program
   * has acted on the last. Ink, for one, submits the old text if Enter comes
   * before its redraw, and draws a prompt before it leaves line mode.
   */
  async untilIdle(
    last: LastInput,
    signal?: AbortSignal,
    isUrgent = false,
  ): Promise<void> {
    const terminal = this.#terminal;
    const patience = isUrgent || this.#isBusy ? SHORT_PATIENCE_MS : PATIENCE_MS;
    const wasUnread = terminal.hasUnreadInput;
    if (wasUnread && !await this.untilRead(signal, patience)) return;
    const readAt = wasUnread ? now() : last.at;
    if (last.isEscape) await this.#untilEscapeIsOver(readAt, signal);
    await this.#poll((ms) => {
      this.#isBusy = ms >= patience;
      if (this.#isBusy || !terminal.channel.isOpen) return true;
      // In the other order, a program that leaves line mode between the two
      // would seem to have a whole line waiting.
      const { readState, isInLineMode } = terminal;
      if (readState === "unknown") {
        // In line mode, only a prompt that has just come calls for a wait.
        const { outputAt } = terminal;
        const since = !isInLineMode
          ? Math.max(readAt, outputAt)
          : outputAt > readAt
          ? outputAt
          : -Infinity;
        return now() >= since + BLIND_GAP_MS || undefined;
      }
      if (isInLineMode && readState !== "none") return true;
      // Leaving line mode makes an unfinished line readable.
      if (readState === "unread") return undefined;
      return !terminal.findPendingWork(undefined, 0) || undefined;
    }, signal);
  }

  /** Returns whether the program is seen to wait for input within `limitMs`. */
  untilWaiting(limitMs: number, signal?: AbortSignal): Promise<boolean> {
    const terminal = this.#terminal;
    return this.#poll((ms) => {
      if (terminal.readState === "reading") return true;
      const { state } = terminal.probeInput();
      if (state === "reading" || state === "listening") return true;
      if (state === "unknown" || ms >= limitMs || !terminal.channel.isOpen) {
        return false;
      }
    }, signal);
  }

  /**
   * Waits, however long, until the program has read all that it can. Returns
   * `keys` if it has left line mode, and otherwise whether it was seen to wait.
   * If it reads nothing while `mayGiveUp`, the result is `stalled`.
   */
  untilDrained(
    mayGiveUp: () => boolean,
    signal?: AbortSignal,
  ): Promise<"keys" | "seen" | "unseen" | "stalled"> {
    const terminal = this.#terminal;
    return this.#poll((ms) => {
      if (ms >= SHORT_PATIENCE_MS && mayGiveUp()) return "stalled";
      if (!terminal.channel.isOpen) return "keys";
      if (!terminal.isInLineMode) {
        // A return to line mode would join all unread input into one line.
        const mustWait = terminal.hasUnreadInput || terminal.isInLineMode;
        return mustWait ? undefined : "keys";
      }
      const { state } = terminal.probeInput();
      if (state === "unread" || !terminal.isInLineMode) return undefined;
      if (state !== "none") return "seen";
      return ms < UNSEEN_WAIT_MS ? undefined : "unseen";
    }, signal);
  }

  async #untilEscapeIsOver(
    readAt: number,
    signal?: AbortSignal,
  ): Promise<void> {
    const terminal = this.#terminal;
    await this.#poll(() => {
      if (now() >= readAt + ESCAPE_MS) return true;
      if (!terminal.channel.isOpen || terminal.isInLineMode) return true;
      const { state, pid } = terminal.probeInput();
      const isSeen = state === "reading" || state === "listening";
      return isSeen && !terminal.findPendingWork(pid, ESCAPE_MS) || undefined;
    }, signal);
  }

  /** Repeats `check`, which gets the time so far, until it gives a result. */
  async #poll<T>(
    check: (ms: number) => T | undefined,
    signal: AbortSignal | undefined,
  ): Promise<T> {
    for (const start = now();; signal?.throwIfAborted()) {
      const ms = now() - start;
      const result = check(ms);
      if (result !== undefined) return result;
      const { promise, resolve } = Promise.withResolvers<void>();
      const wake = (): void => {
        cancel();
        this.#sleepers.delete(wake);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      // A quick program is ready within the shortest sleep, which is 1 ms.
      const cancel = waiter().after(
        ms < 1 ? 0 : Math.min(ms / 4, MAX_INTERVAL_MS),
        wake,
      );
      this.#sleepers.add(wake);
      signal?.addEventListener("abort", wake);
      this.#waits++;
      await promise;
      this.#waits--;
    }
  }
}
