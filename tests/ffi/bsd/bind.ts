// Calls into a shared library on any runtime, without the library's help.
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
  const { Deno: deno, Bun: bun } = globalThis as Untyped;
  if (!deno && !bun) return bindOnNode(path, table, wide);
  const definitions = Object.entries(table).map(([name, parameters]) => {
    const result = wide.includes(name) ? "i64" : "i32";
    const args = parameters.map((type) => type === "buffer" ? "ptr" : type);
    return [name, deno ? { parameters, result } : { args, returns: result }];
  });
  const ffi: Untyped = deno ?? process.getBuiltinModule("bun:ffi");
  return ffi.dlopen(path, Object.fromEntries(definitions));
}

function bindOnNode(
  path: string,
  table: Record<string, CType[]>,
  wide: string[],
) {
  const ffi: Untyped = process.getBuiltinModule("node:ffi");
  const library = new ffi.DynamicLibrary(path);
  const symbols = Object.entries(table).map(([name, types]) => {
    const call = library.getFunction(name, {
      arguments: types,
      return: wide.includes(name) ? "i64" : "i32",
    });
    const convert = (arg: Untyped, index: number) =>
      types[index] === "i64" ? BigInt(arg) : arg;
    return [name, (...args: unknown[]) => call(...args.map(convert))];
  });
  return { symbols: Object.fromEntries(symbols), close: () => library.close() };
}
