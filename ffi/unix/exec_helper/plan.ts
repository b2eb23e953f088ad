/** Builds the list of libc calls that the host sends to an exec helper. */
import type { PtyError } from "../../libc/error.ts";
import { encode, toCString } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import type { Argument, Call, Settings } from "./main.ts";

/** Turns the errno of a failed call into the error for the user. */
export type Explain = (errno: number) => PtyError;

/**
 * The calls that an exec helper makes, and the error for each one's failure.
 */
export class Plan {
  readonly #calls: Call[] = [];
  readonly #texts: Uint8Array[] = [];
  #textSize = 0;
  readonly explanations: (Explain | undefined)[] = [];

  /** Appends a call. Without `explain`, a failure of the call is ignored. */
  add(
    name: string,
    args: readonly Argument[],
    explain?: Explain,
    keepAs?: string,
  ): void {
    this.#calls.push({ name, args, keepAs, mayFail: !explain });
    this.explanations.push(explain);
  }

  /**
   * Stores a C string, and returns an argument that points to it. Strings are
   * sent as raw bytes, so they stay exact and no runtime interprets them.
   */
  text(text: string): { text: number } {
    const bytes = toCString(text);
    this.#texts.push(bytes);
    this.#textSize += bytes.length;
    return { text: this.#textSize - bytes.length };
  }

  /**
   * Stores strings, and returns an argument that points to their `char *[]`.
   */
  list(texts: readonly string[]): Argument {
    return { ...this.text(texts.join("\0")), count: texts.length };
  }

  /** Returns the bytes to send to the helper, and its settings to read them. */
  pack(): [Uint8Array, Settings] {
    const { libc: library, errnoLocation: errnoName } = system().abi;
    const calls = encode(JSON.stringify(this.#calls));
    const textSize = this.#textSize;
    const bytes = new Uint8Array(textSize + calls.length);
    let size = 0;
    for (const part of [...this.#texts, calls]) {
      bytes.set(part, size);
      size += part.length;
    }
    const names = [...new Set(this.#calls.map(({ name }) => name))];
    return [bytes, { library, errnoName, names, size, textSize }];
  }
}

/** Splits a 64-bit struct field into its low and high 32-bit words. */
export function toWords(value: number | bigint): [number, number] {
  const wide = BigInt(value);
  return [Number(wide & 0xffffffffn), Number(wide >> 32n)];
}
