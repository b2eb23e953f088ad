/**
 * The program of a step. A second copy of the runtime makes a list of libc calls
 * on itself, the last of which execs the user's program. All knowledge of the
 * system is in that list.
 */
import type { BunFfi } from "../../runtime/bun_ffi.ts";
import type { NodeFfi } from "../../runtime/node.ts";

/** A number, or the name under which an earlier call's result was kept. */
type Word = number | string;

export type Argument =
  | Word
  /** The address of these 32-bit words. */
  | { readonly words: readonly Word[] }
  /** The address of the C string at this offset among the plan's texts. */
  | { readonly text: number }
  /** The address of a `char *[]` of so many strings, from that one on. */
  | { readonly text: number; readonly count: number }
  /** The address of a count, and of a pointer to these words: a `sock_fprog`. */
  | { readonly count: number; readonly words: readonly Word[] };

export interface Call {
  readonly name: string;
  readonly args: readonly Argument[];
  readonly keepAs?: string;
  readonly mayFail?: boolean;
}

export interface Settings {
  readonly library: string;
  readonly errnoName: string;
  /** The functions that the plan calls. */
  readonly names: readonly string[];
  /** The plan's size, and that of its texts. The calls follow those, as JSON. */
  readonly size: number;
  readonly textSize: number;
}

type Native = (...args: unknown[]) => bigint;

/**
 * Reads the plan from descriptor 3. If a call fails, this writes -1, its number
 * and errno there, and exits.
 *
 * It runs from its own text, so it may use nothing from outside. Nor may it hold
 * a named function or a class, for which a bundler would add a helper, or a NUL
 * in a string, which a minifier would write out raw.
 */
export function main(settings: Settings): void {
  const { Deno: deno } = globalThis;
  const { library, errnoName, names, size, textSize } = settings;
  const libc: Record<string, Native> = {};
  for (
    const name of new Set(
      names.concat(errnoName, "memcpy", "read", "write", "_exit"),
    )
  ) {
    const types = new Array(6).fill("i64");
    if (name === "memcpy") types[0] = deno ? "buffer" : "pointer";
    if (deno) {
      const table = { [name]: { parameters: types, result: "i64" as const } };
      libc[name] = deno.dlopen(library, table).symbols[name] as Native;
    } else if ("Bun" in globalThis) {
      const ffi = globalThis.process.getBuiltinModule("bun:ffi") as BunFfi;
      const table = { [name]: { args: types, returns: "i64" as const } };
      libc[name] = ffi.dlopen(library, table).symbols[name] as Native;
    } else {
      const ffi = globalThis.process.getBuiltinModule("node:ffi") as NodeFfi;
      libc[name] = new ffi.DynamicLibrary(library)
        .getFunction(name, { arguments: types, return: "i64" }) as Native;
    }
  }

  const zero = BigInt(0);
  const results: Record<string, number> = {};
  const pinned: ArrayBufferView[] = [];
  const c = {
    call(name: string, args: unknown[]): bigint {
      while (args.length < 6) args.push(zero);
      return libc[name].apply(null, args);
    },
    addressOf(view: ArrayBufferView): bigint {
      // Asking for the buffer pins it. A copy of no bytes gives its target.
      pinned.push(view);
      return c.call("memcpy", [new Uint8Array(view.buffer), errno]);
    },
    value(word: Word): number {
      return typeof word === "string" ? results[word] : word;
    },
    resolve(arg: Argument): bigint {
      if (typeof arg !== "object") return BigInt(c.value(arg));
      const list: bigint[] = [];
      if ("text" in arg) {
        if (!("count" in arg)) return base + BigInt(arg.text);
        for (let at = arg.text; list.length < arg.count;) {
          list.push(base + BigInt(at));
          at = plan.indexOf(0, at) + 1;
        }
        list.push(zero);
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
  const plan = new Uint8Array(size);
  const base = c.addressOf(plan);
  for (let at = 0, got; at < size; at += got) {
    got = Number(
      c.call("read", [BigInt(3), base + BigInt(at), BigInt(size - at)]),
    );
    if (got <= 0) return;
  }
  const calls: Call[] = JSON.parse(
    new TextDecoder().decode(plan.subarray(textSize)),
  );
  const count = calls.length;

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
