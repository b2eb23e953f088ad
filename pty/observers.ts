import type { Size } from "../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";

/** What `Pty.observe()` reports. `end` comes once, when no output is left. */
export type PtyEvent =
  | { type: "output" | "input"; data: Uint8Array }
  | { type: "resize"; size: Required<Size> }
  | { type: "end" };

/** A terminal's listeners. They tap its channel only while there are any. */
export class Observers {
  readonly #channel: Channel;
  readonly #entries = new Set<{ listener: (event: PtyEvent) => void }>();
  /** A listener may write or resize. That event waits, so all see one order. */
  readonly #queue: PtyEvent[] = [];

  constructor(channel: Channel) {
    this.#channel = channel;
  }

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
          Promise.reject(error);
        }
      }
    }
  };
}
