/**
 * The code that runs inside the exec helper. A second copy of the runtime makes
 * a list of libc calls (the plan), the last of which execs the user's program.
 * Everything OS-specific is in the plan.
 */
import type { BunFfi } from "../../runtime/bun_ffi.ts";
import type { NodeFfi } from "../../runtime/node.ts";

/** A number, or the `keepAs` name of an earlier call's result. */
type Word = number | string;

export type Argument =
  | Word
  /** The address of these 32-bit words. */
  | { readonly words: readonly Word[] }
  /** The address of the C string at this offset in the plan's strings. */
  | { readonly text: number }
  /**
   * The address of a `char *[]` of `count` strings, starting at that offset.
   */
  | { readonly text: number; readonly count: number }
  /** The address of a struct of 64-bit fields, which may be pointers. */
  | { readonly longs: readonly Argument[] };

export interface Call {
  readonly name: string;
  readonly args: readonly Argument[];
  /** Saves the result under this name, for later calls to use as a `Word`. */
  readonly keepAs?: string;
  readonly mayFail?: boolean;
}

/** What the helper needs before it can read the plan. Passed in its script. */
export interface Settings {
  readonly library: string;
  readonly errnoName: string;
  /** The functions that the plan calls. */
  readonly names: readonly string[];
  /**
   * The size of the whole plan, and of the strings at its start, in bytes. The
   * calls follow the strings, as JSON.
   */
  readonly size: number;
  readonly textSize: number;
}

type Native = (...args: unknown[]) => bigint;

/**
 * Reads the plan from descriptor 3 and runs it. If a call fails, this writes
 * -1, the call's index and errno to that descriptor, and exits.
 *
 * This function runs from its own source text, so it must not refer to anything
 * outside itself. It must not contain a named function or a class, for which a
 * bundler would add a helper function, or a NUL in a string, which a minifier
 * would write out unescaped.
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
      // Reading `buffer` pins the memory. A 0-byte memcpy returns its address.
      pinned.push(view);
      return c.call("memcpy", [new Uint8Array(view.buffer), errno]);
    },
    value(word: Word): number {
      return typeof word === "string" ? results[word] : word;
    },
    resolve(arg: Argument): bigint {
      if (typeof arg !== "object") return BigInt(c.value(arg));
      if ("words" in arg) {
        return c.addressOf(Uint32Array.from(arg.words, c.value));
      }
      if ("longs" in arg) {
        return c.addressOf(BigInt64Array.from(arg.longs, c.resolve));
      }
      if (!("count" in arg)) return base + BigInt(arg.text);
      const list = new BigInt64Array(arg.count + 1);
      for (let index = 0, at = arg.text; index < arg.count; index++) {
        list[index] = base + BigInt(at);
        at = plan.indexOf(0, at) + 1;
      }
      return c.addressOf(list);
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

  // Resolve these now: once memory is limited, an allocation could fail.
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
