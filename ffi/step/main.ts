/**
 * The program of a step. A second copy of the runtime makes a list of libc calls
 * on itself, the last of which execs the user's program. All knowledge of the
 * system is in that list.
 */
import type { BunFfi } from "../runtime/bun_ffi.ts";
import type { NodeFfi } from "../runtime/node.ts";

/** A number, or the name under which an earlier call's result was kept. */
export type Word = number | string;

export type Argument =
  | Word
  /** The address of these 32-bit words. */
  | { readonly words: readonly Word[] }
  /** The address of the variable `STEP_<name>`, which holds a user's text. */
  | { readonly variable: string }
  /** The address of a `char *[]` of `STEP_<name>0` and onwards. */
  | { readonly list: string }
  /** The address of a count, and of a pointer to these words: a `sock_fprog`. */
  | { readonly count: number; readonly words: readonly Word[] };

/** Call number `n` is in the variable `STEP_CALL<n>`, as JSON. */
export interface Call {
  readonly name: string;
  readonly args: readonly Argument[];
  readonly keepAs?: string;
  readonly mayFail?: boolean;
}

type Native = (...args: unknown[]) => bigint;

/**
 * If a call fails, this writes -1, its number and errno to descriptor 3, and exits.
 *
 * It runs from its own text, so it may use nothing from outside. Nor may it hold
 * a named function or a class, for which a bundler would add a helper, or a NUL
 * in a string, which a minifier would write out raw.
 */
export function main(library: string, errnoName: string, count: number): void {
  const { Deno: deno, process } = globalThis;
  const calls: Call[] = [];
  for (let index = 0; index < count; index++) {
    const name = `STEP_CALL${index}`;
    calls.push(JSON.parse((deno ? deno.env.get(name) : process.env[name])!));
  }

  const libc: Record<string, Native> = {};
  const names = calls.map((call) => call.name)
    .concat(errnoName, "getenv", "memcpy", "write", "_exit");
  const buffer = deno ? "buffer" : "pointer";
  for (const name of new Set(names)) {
    const types = new Array(6).fill("i64");
    if (name === "getenv" || name === "memcpy") {
      types[0] = buffer;
    }
    if (deno) {
      const table = { [name]: { parameters: types, result: "i64" as const } };
      libc[name] = deno.dlopen(library, table).symbols[name] as Native;
    } else if ("Bun" in globalThis) {
      const ffi = process.getBuiltinModule("bun:ffi") as BunFfi;
      const table = { [name]: { args: types, returns: "i64" as const } };
      libc[name] = ffi.dlopen(library, table).symbols[name] as Native;
    } else {
      const ffi = process.getBuiltinModule("node:ffi") as NodeFfi;
      libc[name] = new ffi.DynamicLibrary(library)
        .getFunction(name, { arguments: types, return: "i64" }) as Native;
    }
  }

  const zero = BigInt(0);
  const results: Record<string, number> = {};
  const held: ArrayBufferView[] = [];
  const c = {
    call(name: string, args: unknown[]): bigint {
      while (args.length < 6) args.push(zero);
      return libc[name].apply(null, args);
    },
    addressOf(view: ArrayBufferView): bigint {
      // Asking for the buffer pins it. A copy of no bytes gives its target.
      held.push(view);
      return c.call("memcpy", [new Uint8Array(view.buffer), errno]);
    },
    variable(name: string): bigint {
      const key = new Uint8Array(64);
      new TextEncoder().encodeInto(`STEP_${name}`, key);
      return c.call("getenv", [key]);
    },
    value(word: Word): number {
      return typeof word === "string" ? results[word] : word;
    },
    resolve(arg: Argument): bigint {
      if (typeof arg !== "object") return BigInt(c.value(arg));
      if ("variable" in arg) return c.variable(arg.variable);
      const list: bigint[] = [];
      if ("list" in arg) {
        do list.push(c.variable(arg.list + list.length)); while (list.at(-1));
      } else {
        const words = c.addressOf(Uint32Array.from(arg.words, c.value));
        if (!("count" in arg)) return words;
        list.push(BigInt(arg.count), words);
      }
      return c.addressOf(BigInt64Array.from(list));
    },
  };
  const errno = c.call(errnoName, []);
  const error = new Int32Array(new ArrayBuffer(4));

  // Under a limit on memory, the runtime must not need any more of it.
  const lastArgs = calls[count - 1].args.map(c.resolve);
  for (let index = 0; index < count; index++) {
    const { name, args, keepAs = "", mayFail } = calls[index];
    const result = c.call(
      name,
      index === count - 1 ? lastArgs : args.map(c.resolve),
    );
    results[keepAs] = Number(BigInt.asIntN(32, result));
    if (results[keepAs] !== -1 || mayFail) continue;
    c.call("memcpy", [error, errno, BigInt(4)]);
    const report = Int32Array.of(-1, index, error[0]);
    c.call("write", [BigInt(3), c.addressOf(report), BigInt(12)]);
    c.call("_exit", [BigInt(1)]);
  }
}
