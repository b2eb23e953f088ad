import type { Size } from "../../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";

/** An event from `Pty.observe()`. `end` comes once, when no output is left. */
export type PtyEvent =
  | { type: "output" | "input"; data: Uint8Array }
  | { type: "resize"; size: Required<Size> }
  | { type: "end" };

/**
 * The listeners of `Pty.observe()`. The channel's tap is set only while there
 * is a listener, so an unobserved terminal copies no data.
 */
export class Observers {
  readonly #channel: Channel;
  readonly #entries = new Set<{ listener: (event: PtyEvent) => void }>();
  /**
   * A listener may write or resize, which emits another event. That event is
   * queued, so that all listeners see the same order.
   */
  readonly #queue: PtyEvent[] = [];

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  /** Adds a listener. Disposing of the result removes it. */
  add(listener: (event: PtyEvent) => void): Disposable {
    const entry = { listener };
    this.#entries.add(entry);
    if (!this.#channel.hasEnded) this.#channel.tap = this.emit;
    return {
      [Symbol.dispose]: () => {
        this.#entries.delete(entry);
        if (this.#entries.size === 0) this.#channel.tap = undefined;
      },
    };
  }

  readonly emit = (event: PtyEvent): void => {
    if (event.type === "end") this.#channel.tap = undefined;
    const queue = this.#queue;
    if (queue.push(event) > 1) return;
    for (; queue.length > 0; queue.shift()) {
      for (const entry of [...this.#entries]) {
        try {
          if (this.#entries.has(entry)) entry.listener(queue[0]);
        } catch (error) {
          // Report the error as an unhandled rejection, and carry on.
          Promise.reject(error);
        }
      }
    }
  };
}
