/** The `Runtime` adapter for Node, built on `node:ffi`. */
import { quote } from "../libc/error.ts";
import { lazySymbols } from "./lazy_symbols.ts";
import { startPollThread } from "./node_poll_thread.ts";
import { readProcessEnv } from "./process_env.ts";
import type { CType, RunRequest, Runtime } from "./types.ts";

type Call = (...args: unknown[]) => unknown;

/** The part of `node:ffi` that the library uses. Deno's Node types lack it. */
export interface NodeFfi {
  DynamicLibrary: new (path: string) => {
    getFunction(
      name: string,
      signature: { arguments: FfiType[]; return: FfiType | "void" },
    ): unknown;
  };
  getRawPointer(view: Uint8Array): bigint;
  toArrayBuffer(address: bigint, length: number, copy: boolean): ArrayBuffer;
}

type FfiType = "i32" | "i64" | "pointer";

const FFI_TYPES = {
  int: "i32",
  long: "i64",
  buffer: "pointer",
  address: "pointer",
  void: "void",
} as const satisfies Record<CType, string>;

/** Returns the adapter, or `undefined` if `node:ffi` is missing or disabled. */
export function nodeRuntime(): Runtime | undefined {
  const { process } = globalThis;
  let ffi: NodeFfi | undefined;
  const load = (): NodeFfi => ffi ??= loadQuietly();
  if (!process.getBuiltinModule?.("node:module").isBuiltin("node:ffi")) return;
  const mayRun = (): boolean => process.permission?.has("child") ?? true;
  return {
    os: process.platform,
    arch: process.arch,
    pollThreadDescriptors: 6,

    open(library, table) {
      const openLibrary = () => new (load().DynamicLibrary)(library);
      const shared = openLibrary();
      return lazySymbols(table, (name, [result, parameters, alias]) => {
        // A `DynamicLibrary` allows only one signature for each symbol name.
        const opened = alias ? openLibrary() : shared;
        const signature = {
          arguments: parameters.map((type) => FFI_TYPES[type] as FfiType),
          return: FFI_TYPES[result],
        };
        try {
          const call = opened.getFunction(name, signature) as Call;
          return withBigInts(call, parameters);
        } catch (error) {
          if (!String(error).includes("dlsym")) throw error;
        }
      });
    },
    long: BigInt,
    addressOf: (buffer) => Number(load().getRawPointer(buffer)),
    view: (address, length) =>
      load().toArrayBuffer(BigInt(address), length, false),
    startPollThread,
    launcher: () =>
      process.getBuiltinModule("node:sea").isSea() || process.versions.electron
        ? undefined
        : {
          path: () => process.execPath,
          argv: [
            "node",
            "--experimental-ffi",
            "--no-warnings",
            // SIGUSR1 would open a debugger port.
            "--disable-sigusr1",
            // A compiler thread would abort the helper once memory is limited.
            "--single-threaded",
            "-e",
          ],
          variables: {},
        },
    variables: readProcessEnv,
    mayRun,
    netPermission: () =>
      process.permission?.has("net") === false ? "denied" : "granted",

    checkRun({ name }: RunRequest) {
      if (mayRun()) return;
      const message = `Cannot spawn ${
        quote(name)
      }: access is restricted; use --allow-child-process`;
      throw Object.assign(new Error(message), {
        code: "ERR_ACCESS_DENIED",
        permission: "ChildProcess",
      });
    },

    // Only a Worker needs this, since the process outlives it. The listener
    // stays last, so that the host's own listeners run first.
    onUnload(listener) {
      if (process.getBuiltinModule("node:worker_threads").isMainThread) return;
      const listenLast = (): unknown =>
        process.off("exit", listener).on("exit", listener);
      listenLast();
      process.on("newListener", (event, added) => {
        if (event === "exit" && added !== listener) {
          Promise.resolve().then(listenLast);
        }
      });
    },
  };
}

/**
 * Loads `node:ffi` without its experimental warning, which would be printed in
 * the middle of a program's screen.
 */
function loadQuietly(): NodeFfi {
  const { process } = globalThis;
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule("node:ffi") as NodeFfi;
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** Wraps `call` to pass 64-bit arguments as BigInts, which Node requires. */
function withBigInts(call: Call, parameters: readonly CType[]): Call {
  const longs = [...parameters.keys()].filter((index) =>
    parameters[index] === "long"
  );
  return longs.length === 0 ? call : (...args) => {
    for (const index of longs) args[index] = BigInt(args[index] as number);
    return call(...args);
  };
}
