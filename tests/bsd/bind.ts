// Calls into a shared library on either runtime, without the library's help.
import process from "node:process";

type CType = "i32" | "i64" | "buffer";
// deno-lint-ignore no-explicit-any
type Untyped = any;

/** Takes each function's parameters. Those in `wide` return 64 bits, not 32. */
export function bind(
  path: string,
  table: Record<string, CType[]>,
  wide: string[] = [],
): { symbols: Record<string, Untyped>; close(): void } {
  const { Deno: deno } = globalThis as Untyped;
  const definitions = Object.entries(table).map(([name, parameters]) => {
    const result = wide.includes(name) ? "i64" : "i32";
    const args = parameters.map((type) => type === "buffer" ? "ptr" : type);
    return [name, deno ? { parameters, result } : { args, returns: result }];
  });
  const ffi: Untyped = deno ?? process.getBuiltinModule("bun:ffi");
  return ffi.dlopen(path, Object.fromEntries(definitions));
}
