import { sleep } from "../io/sleep.ts";

const MAX_BLOCK_SIZE = 4 * 1024 * 1024;

/**
 * Gathers output up to a limit. It copies chunks into large blocks, since a
 * chunk may be a single byte, and one buffer would be slow to grow.
 */
export class OutputCollector {
  /** Whether there was more output than the limit. */
  truncated = false;
  /** How many characters of UTF-8 came after the limit, without any `\r`. */
  droppedCharacters = 0;
  readonly #limit: number;
  readonly #fullBlocks: Uint8Array[] = [];
  #block = new Uint8Array(0);
  #used = 0;
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Keeps as much of `chunk` as fits the limit. */
  add(chunk: Uint8Array): void {
    const part = chunk.subarray(0, this.#limit - this.#size);
    if (this.#used + part.length > this.#block.length) {
      this.#startBlock(Math.min(this.#size, MAX_BLOCK_SIZE) + part.length);
    }
    this.#block.set(part, this.#used);
    this.#used += part.length;
    this.#size += part.length;
    this.truncated ||= part.length < chunk.length;
    for (let at = part.length; at < chunk.length; at++) {
      if (chunk[at] >> 6 !== 2 && chunk[at] !== 13) this.droppedCharacters++;
    }
  }

  /**
   * Moves the blocks into one array, and lets the event loop run in between.
   */
  async join(): Promise<Uint8Array> {
    this.#startBlock(0);
    const output = new Uint8Array(this.#size);
    for (let at = 0, part; (part = this.#fullBlocks.shift());) {
      output.set(part, at);
      at += part.length;
      if (part.length >= MAX_BLOCK_SIZE) await sleep(0);
    }
    return output;
  }

  #startBlock(size: number): void {
    this.#fullBlocks.push(this.#block.subarray(0, this.#used));
    this.#block = new Uint8Array(size);
    this.#used = 0;
  }
}
