/**
 * Types into a terminal so that the program gets all of the input, as a person
 * would give it:
 *
 * - In line mode the kernel drops what does not fit its line buffer, so a long
 *   line is cut into pieces. Each piece ends with the EOF character, which
 *   within a line only delivers the line so far.
 * - Outside line mode, many programs take all that one read returns for one key
 *   or one paste. So each key comes in a read of its own.
 */
import { backend, now, os, toUtf8 } from "../../ffi/mod.ts";
import { signalKeys } from "../pty/input_line.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import type { Terminal } from "../pty/terminal.ts";
import { type LastInput, Readiness } from "./readiness.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;
const CTRL_Z = 26;
const ESC = 27;
/** How many bytes are searched for long lines between two writes. */
const SCAN_SIZE = 64 * 1024;
/** Outside line mode, the kernel passes on this much for one read. */
const PIECE_SIZE = 1024;
/** A longer text is data, and no piece waits until the program has acted. */
const MAX_PASTE_SIZE = 128 * 1024;
/** A program that has read so many pieces in line mode is assumed to stay so. */
const MAX_CHECKED_CUTS = 16;
/** The same for a program that only polls, where each check takes a second. */
const MAX_UNSEEN_CUTS = 2;

const typists = new WeakMap<Pty, Typist>();

/**
 * The one writer of a terminal. Its calls take effect in order. An abort drops
 * what the call has not yet typed.
 */
export class Typist {
  /** How many EOF characters were typed with echo on. */
  echoedEofs = 0;
  readonly readiness: Readiness;
  readonly #terminal: Terminal;
  /** Settles when all calls so far are over. It is unset if there are none. */
  #queue: Promise<void> | undefined;
  /** Set while a text is typed that takes several writes. */
  #longText: Promise<unknown> | undefined;
  readonly #blockListeners = new Set<() => void>();
  /** How many queued calls start with a key that sends a signal. */
  #signalKeys = 0;
  #last: LastInput = { at: -Infinity, isEscape: false };
  #lastByte = NEWLINE;
  /** Whether the last write was a key, which the next must not join. */
  #followsKey = false;

  /** Returns the terminal's typist, which is made on first use. */
  static of(pty: Pty): Typist {
    if (!typists.has(pty)) typists.set(pty, new Typist(pty));
    return typists.get(pty)!;
  }

  static isTyping(pty: Pty): boolean {
    return typists.has(pty) && typists.get(pty)!.#queue !== undefined;
  }

  private constructor(pty: Pty) {
    this.#terminal = terminalOf(pty);
    this.readiness = new Readiness(this.#terminal);
  }

  /** Whether all that holds typing back is a wait that ends by itself. */
  get isBetweenKeys(): boolean {
    return this.readiness.isWaiting && !this.#longText;
  }

  /**
   * Calls `listener` whenever typing may not go on until the program's output is
   * read. Returns a function that removes the listener.
   */
  whenBlocked(listener: () => void): () => void {
    this.#blockListeners.add(listener);
    if (this.#longText || this.#terminal.channel.hasPendingWrites) listener();
    return () => this.#blockListeners.delete(listener);
  }

  /**
   * Types the answer to a query. It goes ahead of keys that wait for the
   * program, as the program waits for this, but never splits a text.
   */
  async answer(text: string): Promise<void> {
    while (this.#longText) await this.#longText;
    await this.#terminal.channel.write(toUtf8(text));
  }

  /** Types bytes as they are. */
  type(text: Uint8Array, signal?: AbortSignal): Promise<void> {
    if (this.#isSignalKey(text)) {
      return this.#inTurn(signal, () => this.#typeKey(text, signal), true);
    }
    return this.#inTurn(signal, async () => {
      const mustWait = this.#followsKey && !this.#terminal.isInLineMode;
      if (mustWait && !await this.#untilIdle(signal)) return;
      await this.#typeText(text, signal);
    });
  }

  /** Takes the sequence that each key sends. */
  press(keys: readonly string[], signal?: AbortSignal): Promise<void> {
    return this.#inTurn(signal, async () => {
      for (const [index, key] of keys.entries()) {
        const mustWait = index === 0 || !this.#terminal.isInLineMode;
        const bytes = toUtf8(key);
        const isUrgent = this.#isSignalKey(bytes);
        if (mustWait && !await this.#untilIdle(signal, isUrgent)) return;
        await this.#typeKey(bytes, signal);
      }
    }, this.#isSignalKey(toUtf8(keys[0] ?? "")));
  }

  /**
   * Types a line, whose last byte stands for Enter. Outside line mode, that key
   * is sent in its place, unless `beforeEnter` gives false.
   */
  typeLine(
    line: Uint8Array,
    signal?: AbortSignal,
    beforeEnter?: () => Promise<boolean>,
  ): Promise<void> {
    return this.#inTurn(signal, async () => {
      if (!await this.#untilIdle(signal)) return;
      if (this.#terminal.isInLineMode) {
        return await this.#typeText(line, signal);
      }
      if (line.length > 1) {
        await this.#typeText(line.subarray(0, -1), signal);
        if (!await this.#untilIdle(signal)) return;
      }
      if (await beforeEnter?.() === false) return;
      const enter = this.#terminal.isInLineMode
        ? line.at(-1)!
        : CARRIAGE_RETURN;
      await this.#typeKey(Uint8Array.of(enter), signal);
    });
  }

  /** In line mode, delivers a last line that has no end. */
  finishLine(signal?: AbortSignal): Promise<void> {
    return this.#inTurn(signal, async () => {
      const { isInLineMode, line } = this.#terminal;
      if (isInLineMode && line.length > 0) await this.#typeEof([], signal);
    });
  }

  typeEof(signal?: AbortSignal): Promise<void> {
    return this.#inTurn(signal, () => this.#typeEof([], signal));
  }

  /** Types the end of the input, if that can do no harm. */
  async endInput(signal?: AbortSignal): Promise<void> {
    if (backend().has.modes) {
      await this.finishLine(signal);
      if (this.#terminal.isInLineMode) await this.typeEof(signal);
      return;
    }
    await this.#queue;
    // A console takes Ctrl-Z for the end, if that is all that a line has.
    const enter = isNewline(this.#lastByte) ? [] : [CARRIAGE_RETURN];
    await this.type(Uint8Array.of(...enter, CTRL_Z, CARRIAGE_RETURN), signal);
  }

  /** Runs `job` after the earlier ones. An abort does not wait for those. */
  #inTurn(
    signal: AbortSignal | undefined,
    job: () => Promise<void>,
    sendsSignal = false,
  ): Promise<void> {
    if (sendsSignal) this.#signalKeys++;
    const earlier = this.#queue;
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const onAbort = (): void => reject(signal!.reason);
    const run = async (): Promise<void> => {
      if (sendsSignal) this.#signalKeys--;
      signal?.removeEventListener("abort", onAbort);
      signal?.throwIfAborted();
      await job();
    };
    if (earlier) signal?.addEventListener("abort", onAbort);
    const leave = (): void => {
      if (this.#queue === queue) this.#queue = undefined;
    };
    const queue: Promise<void> = this.#queue = (earlier?.then(run) ?? run())
      .then(() => (leave(), resolve()), (error) => (leave(), reject(error)));
    return promise;
  }

  /**
   * Returns false if the terminal has closed meanwhile. The program has then
   * ended at an earlier key, and the rest goes the way of all unread input.
   */
  async #untilIdle(signal?: AbortSignal, isUrgent = false): Promise<boolean> {
    const { channel } = this.#terminal;
    // The write that follows gives the error.
    if (!channel.isOpen) return true;
    await this.readiness.untilIdle(this.#last, signal, isUrgent);
    return channel.isOpen;
  }

  /** Whether the first byte makes the kernel drop unread input, and send a signal. */
  #isSignalKey(key: Uint8Array): boolean {
    const terminal = this.#terminal;
    if (!(key[0] < 0x20) || isNewline(key[0])) return false;
    if (!backend().has.modes || !terminal.channel.isOpen) return false;
    const modes = terminal.getAttributes();
    return signalKeys(modes).includes(key[0]) && !modes.noFlush &&
      !terminal.line.isQuoting;
  }

  async #typeKey(key: Uint8Array, signal?: AbortSignal): Promise<void> {
    const terminal = this.#terminal;
    // Behind unread input that fills the kernel's buffer, the key would never act.
    if (this.#isSignalKey(key) && terminal.hasUnreadInput) {
      terminal.discardInput();
    }
    await this.#typeText(key, signal);
    this.#followsKey = true;
    this.#last = { at: now(), isEscape: key.length === 1 && key[0] === ESC };
  }

  async #typeText(text: Uint8Array, signal?: AbortSignal): Promise<void> {
    const terminal = this.#terminal;
    const { isInLineMode, line } = terminal;
    if (!isInLineMode) line.clear();
    const isPlain = !backend().has.modes || !terminal.channel.isOpen ||
      (!isInLineMode && (terminal.wasOpenedRaw || text.length <= 1));
    if (isPlain) return await this.#write(text, signal);
    const isLong =
      line.length + text.length >= Math.min(os().maxLineLength, PIECE_SIZE);
    const typed = this.#typeInPieces(text, signal);
    if (isLong) {
      this.#longText = Promise.allSettled([typed]);
      this.#blockListeners.forEach((listener) => listener());
    }
    try {
      await typed;
    } finally {
      this.#longText = undefined;
      if (!terminal.isInLineMode) terminal.line.clear();
    }
  }

  /**
   * Lines are followed outside line mode too, as the program may return to it
   * at any moment.
   */
  async #typeInPieces(text: Uint8Array, signal?: AbortSignal): Promise<void> {
    const terminal = this.#terminal;
    const { maxLineLength } = os();
    const { modes } = terminal.tty;
    const isPaste = text.length <= MAX_PASTE_SIZE;
    let [checkedCuts, unseenCuts] = [0, 0];
    while (text.length > 0) {
      const { line } = terminal;
      const { isInLineMode } = terminal;
      if (!isInLineMode && !terminal.hasUnreadInput) line.clear();
      const size = isInLineMode ? SCAN_SIZE : pieceSize(
        text,
        Math.min(isPaste ? PIECE_SIZE : Infinity, maxLineLength - 1),
      );
      const piece = text.subarray(0, line.add(text.subarray(0, size), modes));
      text = text.subarray(piece.length);
      if (line.length < maxLineLength || !line.endsWithText) {
        // After an editing key the line may be empty, and a cut would end the
        // input. So the cut waits for the next character.
        line.length = Math.min(line.length, maxLineLength - 1);
        await this.#write(piece, signal);
        if (text.length === 0 || isInLineMode) continue;
        // Ink would put a piece in the place of one that it has not yet drawn.
        await (isPaste
          ? this.#untilIdle(signal)
          : this.readiness.untilRead(signal));
        continue;
      }
      // A change of modes delivers the line so far, and a cut after that would
      // end the input. So the last byte is written together with the cut.
      await this.#write(piece.subarray(0, -1), signal);
      const isTrusted = terminal.isInLineMode &&
        (checkedCuts >= MAX_CHECKED_CUTS || unseenCuts >= MAX_UNSEEN_CUTS);
      const reader = isTrusted ||
        await this.readiness.untilDrained(() => this.#signalKeys > 0, signal);
      // The key that waits its turn would drop the rest anyway.
      if (reader === "stalled") return;
      if (reader === "keys") {
        checkedCuts = unseenCuts = 0;
        // A cut would be a stray byte. Back in line mode, this byte starts a line.
        await this.#write(piece.subarray(-1), signal);
        terminal.line.length = 1;
      } else {
        checkedCuts++;
        if (!isTrusted) unseenCuts = reader === "unseen" ? unseenCuts + 1 : 0;
        await this.#typeEof(piece.subarray(-1), signal);
      }
    }
  }

  async #typeEof(
    before: Iterable<number>,
    signal?: AbortSignal,
  ): Promise<void> {
    const { echo, eofChar } = this.#terminal.getAttributes();
    if (eofChar === null && this.#terminal.line.length >= os().maxLineLength) {
      throw new RangeError(
        "Cannot type a line this long: the terminal is in line mode, and has no eofChar to deliver it in pieces",
      );
    }
    if (eofChar === null) {
      return await this.#write(Uint8Array.from(before), signal);
    }
    if (echo) this.echoedEofs++;
    this.#terminal.line.clear();
    await this.#write(Uint8Array.of(...before, eofChar), signal);
  }

  async #write(bytes: Uint8Array, signal?: AbortSignal): Promise<void> {
    this.readiness.refresh();
    const { channel } = this.#terminal;
    const written = channel.write(bytes, signal);
    if (channel.hasPendingWrites) {
      this.#blockListeners.forEach((listener) => listener());
    }
    await written;
    if (bytes.length === 0) return;
    this.#lastByte = bytes.at(-1)!;
    this.#last = { at: now(), isEscape: false };
    this.#followsKey = false;
  }
}

export function isNewline(byte: number | undefined): boolean {
  return byte === NEWLINE || byte === CARRIAGE_RETURN;
}

/** Returns a size of at most `limit` that splits no character and no key's sequence. */
function pieceSize(text: Uint8Array, limit: number): number {
  if (text.length <= limit) return text.length;
  const escape = text.subarray(limit - 16, limit).lastIndexOf(ESC);
  if (escape >= 0) return limit - 16 + escape;
  const start = text.subarray(limit - 3, limit + 1).findLastIndex((byte) =>
    byte >> 6 !== 2
  );
  return start < 0 ? limit : limit - 3 + start;
}
