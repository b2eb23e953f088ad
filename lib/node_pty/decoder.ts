import { Buffer } from "node:buffer";
import { StringDecoder } from "node:string_decoder";
import type { Encoding } from "./terminal.ts";

/** The longest start of a character that any encoding holds back. */
const MAX_HELD = 3;

/** Decodes output. A change of encoding in mid-character loses no bytes. */
export class Decoder {
  #decoder: StringDecoder | undefined;
  /** The last bytes, of which the decoder may be holding some. */
  #tail = Buffer.alloc(0);
  /** What an earlier decoder held, which the next write starts with. */
  #carried = Buffer.alloc(0);

  /** Without an encoding, output stays in Buffers. */
  constructor(encoding: Encoding | undefined) {
    this.#decoder = encoding && new StringDecoder(encoding);
  }

  setEncoding(encoding: Encoding): void {
    const next = new StringDecoder(encoding);
    // These two are not documented, but all three runtimes have them.
    const { lastTotal = 0, lastNeed = 0 } = (this.#decoder ?? {}) as Record<
      string,
      number
    >;
    const held = lastNeed > 0 ? lastTotal - lastNeed : 0;
    this.#carried = Buffer.concat([
      this.#carried,
      this.#tail.subarray(this.#tail.length - held),
    ]);
    this.#decoder = next;
  }

  write(bytes: Buffer): string | Buffer {
    if (!this.#decoder) return bytes;
    if (this.#carried.length > 0) bytes = Buffer.concat([this.#carried, bytes]);
    this.#carried = this.#carried.subarray(0, 0);
    this.#tail = Buffer.concat([this.#tail, bytes.subarray(-MAX_HELD)])
      .subarray(-MAX_HELD);
    return this.#decoder.write(bytes);
  }

  end(): string {
    return this.#decoder?.end(this.#carried) ?? "";
  }
}
