import { now } from "../../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import type { PtyEvent } from "../pty/observers.ts";
import { resetFor, toAnsi } from "./ansi.ts";
import type { Emulator } from "./emulator.ts";
import { Mirror, type MirrorSource } from "./mirror.ts";
import { forViewers, SequenceSplitter, toLatin1 } from "./sequences.ts";

/**
 * The event loop runs between two pieces, once rendering has taken this long.
 */
const MAX_TURN_MS = 4;
/** A few bytes can touch every cell, so a larger screen gets smaller pieces. */
const PIECE_BYTES_TIMES_CELLS = 2 ** 22;
const [MIN_PIECE_BYTES, MAX_PIECE_BYTES] = [256, 4096];
const FRAME_END = "\x1b[?2026l";

/** What a renderer tells its screen. */
export interface RendererHooks {
  /** The emulator shows all the output so far, or a whole frame of it. */
  onDrawn(): void;
  /** Rendering will go on later. Returns a function to call once it is done. */
  onDelay(): (() => void) | undefined;
  onEnd(error?: { cause: unknown }): void;
}

/** Gives a terminal's events to an emulator and to its mirrors, in order. */
export class Renderer implements MirrorSource {
  isCaughtUp = true;
  /** Settles when all events so far have been rendered. */
  rendered: Promise<void> | undefined;
  readonly #emulator: Emulator;
  readonly #hooks: RendererHooks;
  readonly #splitter = new SequenceSplitter();
  readonly #mirrors = new Set<Mirror>();
  readonly #queue: PtyEvent[] = [];
  /**
   * Kept until the next event, as a resize asks for it once for each mirror.
   */
  #state: string | undefined;
  #hasEnded = false;

  constructor(emulator: Emulator, hooks: RendererHooks) {
    this.#emulator = emulator;
    this.#hooks = hooks;
  }

  /** Renders `event` at once, unless that takes long or others come first. */
  add(event: PtyEvent): void {
    if (this.#hasEnded) return;
    this.#queue.push(event);
    if (this.isCaughtUp) this.rendered = this.#drain();
  }

  mirror(): ReadableStream<Uint8Array> {
    const mirror = new Mirror(this);
    if (this.#hasEnded) mirror.end();
    else this.#mirrors.add(mirror);
    return mirror.stream;
  }

  state(isRedraw: boolean): string {
    const state = this.#state ?? toAnsi(this.#emulator);
    if (this.isCaughtUp) this.#state = state;
    return (isRedraw ? resetFor(this.#emulator) : "") + state;
  }

  remove(mirror: Mirror): void {
    this.#mirrors.delete(mirror);
  }

  async #drain(): Promise<void> {
    this.isCaughtUp = false;
    this.#state = undefined;
    let onDone: (() => void) | undefined;
    let error: { cause: unknown } | undefined;
    let start = now();
    try {
      for (let event; !this.#hasEnded && (event = this.#queue.shift());) {
        for (const _ of this.#render(event)) {
          if (now() - start < MAX_TURN_MS) continue;
          onDone ??= this.#hooks.onDelay();
          await sleep(0);
          start = now();
        }
      }
    } catch (cause) {
      error = { cause };
      this.#hasEnded = true;
    }
    this.isCaughtUp = true;
    for (const mirror of this.#mirrors) {
      if (error) mirror.fail(error.cause);
      else if (this.#hasEnded) mirror.end();
      else mirror.update();
    }
    if (this.#hasEnded) this.#hooks.onEnd(error);
    else this.#hooks.onDrawn();
    onDone?.();
  }

  /** Yields wherever the event loop may run. */
  *#render(event: PtyEvent): Generator<void> {
    if (event.type === "output") {
      yield* this.#draw(this.#splitter.push(event.data));
    } else if (event.type === "end") {
      yield* this.#draw(this.#splitter.flush());
      this.#hasEnded = true;
    } else if (event.type === "resize" && !this.#emulator.hasSize(event.size)) {
      this.#emulator.resize(event.size);
      // Terminals differ in how they reflow, so each viewer is drawn anew.
      for (const mirror of this.#mirrors) mirror.redraw();
    }
  }

  *#draw(bytes: Uint8Array): Generator<void> {
    const { xterm: { cols, rows }, guardedSequences } = this.#emulator;
    const fitting = Math.floor(PIECE_BYTES_TIMES_CELLS / (cols * rows));
    const size = Math.min(Math.max(fitting, MIN_PIECE_BYTES), MAX_PIECE_BYTES);
    // In an animation every chunk may end inside a frame, and no wait would
    // end.
    const text = toLatin1(bytes);
    // Most chunks have no frame end, and `includes` finds that out faster.
    const last = text.includes("?2026l") ? text.lastIndexOf(FRAME_END) : -1;
    const frameEnd = last < 0 ? 0 : last + FRAME_END.length;
    for (let at = 0; at < bytes.length;) {
      if (at > 0) yield;
      let end = Math.min(at + size, at < frameEnd ? frameEnd : Infinity);
      // xterm.js loses some characters that are split between two writes.
      for (let rest = 3; rest > 0 && (bytes[end] & 0xc0) === 0x80; rest--) {
        end++;
      }
      this.#emulator.render(bytes.subarray(at, at = end));
      if (at === frameEnd && text.includes("2026", at)) this.#hooks.onDrawn();
    }
    if (this.#mirrors.size === 0) return;
    // A viewer has no guards, so it gets the result in place of such output.
    const isSafe = guardedSequences === this.#emulator.guardedSequences;
    const shown = isSafe && forViewers(bytes);
    for (const mirror of this.#mirrors) {
      if (shown) mirror.add(shown);
      else mirror.redraw();
    }
  }
}
