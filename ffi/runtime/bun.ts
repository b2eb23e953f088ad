/** The `Runtime` adapter for Bun, built on `bun:ffi`. */
import type { BunFfi } from "./bun_ffi.ts";
import { startPollThread } from "./bun_poll_thread.ts";
import { lazySymbols } from "./lazy_symbols.ts";
import { readProcessEnv } from "./process_env.ts";
import type { CType, Runtime } from "./types.ts";

const FFI_TYPES = {
  int: "i32",
  long: "i64",
  buffer: "ptr",
  address: "ptr",
  void: "void",
} as const satisfies Record<CType, string>;

/** Some Bun versions leave these out of `Object.keys(process.env)`. */
const UNLISTED_VARIABLES = [
  "TZ",
  "NODE_TLS_REJECT_UNAUTHORIZED",
  ...["http_proxy", "https_proxy", "no_proxy"].flatMap((
    name,
  ) => [name, name.toUpperCase()]),
];

export function bunRuntime(): Runtime {
  const { process } = globalThis;
  // A static import would fail on Deno, and `import()` in a compiled program.
  const ffi = process.getBuiltinModule("bun:ffi") as BunFfi;
  return {
    os: process.platform,
    arch: process.arch,
    pollThreadDescriptors: 6,

    open: (library, table) =>
      lazySymbols(table, (name, [result, parameters]) => {
        const args = parameters.map((type) => FFI_TYPES[type]);
        try {
          return ffi.dlopen(library, {
            [name]: { args, returns: FFI_TYPES[result] },
          }).symbols[name];
        } catch (error) {
          // Bun has no optional symbols: a missing one fails the `dlopen`.
          if (!String(error).includes(name)) throw error;
        }
      }),
    long: (value) => value,
    addressOf: (buffer) => ffi.ptr(buffer),
    view: (address, length) => ffi.toArrayBuffer(address, 0, length),
    startPollThread,
    variables: () => readProcessEnv(UNLISTED_VARIABLES),
    launcher: () => ({
      path: () => process.execPath,
      argv: ["bun", "--no-install", "-e"],
      // This makes a compiled program behave as plain Bun.
      variables: { BUN_BE_BUN: "1" },
    }),
  };
}
