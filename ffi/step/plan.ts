import type { PtyError } from "../error.ts";
import type { Argument, Call } from "./main.ts";

type Explain = (errno: number) => PtyError;

/** The calls that a step makes, and what the failure of each one means. */
export class Plan {
  /** `NAME=value` entries. The user's text stays exact there, and no runtime acts on it. */
  readonly environment: string[] = [];
  readonly explanations: (Explain | undefined)[] = [];

  /** Without an explanation, the call may fail. */
  add(
    name: string,
    args: readonly Argument[],
    explain?: Explain,
    keepAs?: string,
  ): void {
    const call: Call = { name, args, keepAs, mayFail: !explain };
    const index = this.explanations.push(explain) - 1;
    this.environment.push(`STEP_CALL${index}=${JSON.stringify(call)}`);
  }

  text(text: string): Argument {
    const variable = `TEXT${this.environment.length}`;
    this.environment.push(`STEP_${variable}=${text}`);
    return { variable };
  }

  list(name: string, texts: readonly string[]): Argument {
    texts.forEach((text, index) =>
      this.environment.push(`STEP_${name}${index}=${text}`)
    );
    return { list: name };
  }
}

/** A 64-bit field of a struct. */
export function toWords(value: number | bigint): [number, number] {
  const wide = BigInt(value);
  return [Number(wide & 0xffffffffn), Number(wide >> 32n)];
}
