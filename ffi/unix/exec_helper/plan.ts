import type { PtyError } from "../../libc/error.ts";
import { encode, toCString } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import type { Argument, Call, Settings } from "./main.ts";

export type Explain = (errno: number) => PtyError;

/** The calls that a step makes, and what the failure of each one means. */
export class Plan {
  readonly #calls: Call[] = [];
  readonly #texts: Uint8Array[] = [];
  #textSize = 0;
  readonly explanations: (Explain | undefined)[] = [];

  /** Without an explanation, the call may fail. */
  add(
    name: string,
    args: readonly Argument[],
    explain?: Explain,
    keepAs?: string,
  ): void {
    this.#calls.push({ name, args, keepAs, mayFail: !explain });
    this.explanations.push(explain);
  }

  /** The user's text stays exact, and no runtime acts on it. */
  text(text: string): { text: number } {
    const bytes = toCString(text);
    this.#texts.push(bytes);
    this.#textSize += bytes.length;
    return { text: this.#textSize - bytes.length };
  }

  list(texts: readonly string[]): Argument {
    return { ...this.text(texts.join("\0")), count: texts.length };
  }

  /** What the step reads, and what it must know beforehand. */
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

/** A 64-bit field of a struct. */
export function toWords(value: number | bigint): [number, number] {
  const wide = BigInt(value);
  return [Number(wide & 0xffffffffn), Number(wide >> 32n)];
}
