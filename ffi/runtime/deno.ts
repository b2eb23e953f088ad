/** The `Runtime` adapter for Deno, built on `Deno.dlopen`. */
import { core } from "./deno_core.ts";
import { checkRun, mayRun, refuseBroker } from "./deno_permissions.ts";
import { startPollThread } from "./deno_poll_thread.ts";
import { onUnload } from "./deno_unload.ts";
import { PORT_WAIT } from "./poll_worker.ts";
import type { CType, Runtime } from "./types.ts";

const FFI_TYPES = {
  int: "i32",
  long: "isize",
  buffer: "buffer",
  address: "usize",
  void: "void",
} as const satisfies Record<CType, Deno.NativeResultType>;

/**
 * Deno takes 0.3 ms to compile a fast path for a function, which then saves
 * 0.7 µs a call. It compiles none for a struct, so most functions get one as a
 * last argument, which C ignores.
 */
const UNUSED_TYPE = { struct: ["i32"] };
const UNUSED_VALUE = new Int32Array(new ArrayBuffer(4));

/** Whether `dlopen("")` succeeded, which rules out a permission broker. */
let isFfiUnrestricted = false;

const isWindows = (): boolean => Deno.build.os === "windows";

export function denoRuntime(): Runtime {
  let pollAddress: Deno.PointerObject;
  return {
    os: Deno.build.os,
    arch: Deno.build.arch,
    pollThreadDescriptors: 0,

    // All is bound at once, so that running children outlast a revoked permission.
    open(library, table, hot = []) {
      const definitions: Record<string, unknown> = {
        address: { name: isWindows() ? PORT_WAIT : "poll", type: "pointer" },
      };
      for (const [key, [result, parameters, name]] of Object.entries(table)) {
        definitions[key] = {
          name: name ?? key,
          parameters: [
            ...parameters.map((type) => FFI_TYPES[type]),
            ...hot.includes(key) ? [] : [UNUSED_TYPE],
          ],
          result: FFI_TYPES[result],
          optional: true,
        };
      }
      const { address, ...symbols } = bind(library, definitions);
      pollAddress = address as Deno.PointerObject;
      for (const key in symbols) {
        const call = symbols[key] as ((...args: unknown[]) => unknown) | null;
        if (call && !hot.includes(key)) {
          symbols[key] = (...args: unknown[]) => call(...args, UNUSED_VALUE);
        }
      }
      return symbols;
    },
    long: BigInt,
    addressOf: (buffer) =>
      Number(
        Deno.UnsafePointer.value(
          Deno.UnsafePointer.of(buffer as Uint8Array<ArrayBuffer>),
        ),
      ),
    view: (address, length) =>
      Deno.UnsafePointerView.getArrayBuffer(
        Deno.UnsafePointer.create(BigInt(address))!,
        length,
      ),
    startPollThread: (options) => startPollThread(pollAddress, options),
    launcher: () =>
      isCompiled() ? undefined : {
        path: () => Deno.execPath(),
        // deno-fmt-ignore
        argv: [
          "deno", "eval", "--quiet", "--no-config", "--no-lock", "--no-npm",
          "--no-remote", "--ext=js",
        ],
        // Use no cache directory: it could hold files from an earlier child.
        variables: {
          DENO_DIR: "/dev/null",
          DENO_LOG: "off",
          RUST_LOG: "off",
          HOME: "/dev",
          DENO_NO_PACKAGE_JSON: "1",
          DENO_NO_UPDATE_CHECK: "1",
        },
      },
    checkRun: (program, variables) => {
      if (!isFfiUnrestricted) refuseBroker(program, variables);
      checkRun(program);
    },
    mayRun,
    netPermission: (host) =>
      Deno.permissions.querySync({ name: "net", host }).state,
    onUnload,

    // A signal's first listener opens a resource, and later ones share it. So
    // if adding a listener opens none, the host already has a listener.
    hasSignalListener(signal) {
      const count = (): number =>
        Object.keys(core().resources?.() ?? {}).length;
      const [before, probe] = [count(), (): void => {}];
      Deno.addSignalListener(signal, probe);
      const isShared = before > 0 && count() === before;
      Deno.removeSignalListener(signal, probe);
      return isShared;
    },
  };
}

/**
 * Detects `deno compile`. `Deno.build.standalone` exists only from Deno 2.3.
 */
function isCompiled(): boolean {
  return Deno.build.standalone ?? /\/deno-compile-/.test(import.meta.url);
}

/**
 * Opens libc and binds `definitions`. Unless FFI is allowed without exceptions,
 * Deno looks up a bare library name in the working directory. So Linux's libc
 * is opened as "" (the running executable), or through a system library that
 * the loader links to the libc in use.
 */
function bind(library: string, definitions: object): Record<string, unknown> {
  // This requests the unscoped FFI permission, which pointers need anyway.
  Deno.UnsafePointer.create(0n);
  const errors: unknown[] = [];
  for (const path of pathsOf(library)) {
    try {
      const opened = Deno.dlopen(
        path,
        definitions as Deno.ForeignLibraryInterface,
      );
      // An open library fails Deno's resource sanitizer. The symbols still work
      // after the close, because libc is never unloaded.
      opened.close();
      isFfiUnrestricted = path === "";
      return opened.symbols;
    } catch (error) {
      errors.push(error);
    }
  }
  throw errors.find((error) => error instanceof Deno.errors.NotCapable) ??
    new AggregateError(
      errors,
      `Cannot find ${library}: try without --deny-ffi`,
    );
}

function pathsOf(library: string): string[] {
  if (library.startsWith("/")) return [library];
  if (isWindows()) {
    const { state, partial } = Deno.permissions.querySync({ name: "ffi" });
    const isBareSafe = state === "granted" && !partial;
    return [isBareSafe ? library : `C:\\Windows\\System32\\${library}`];
  }
  const { arch } = Deno.build;
  const directories = [`/lib/${arch}-linux-gnu`, "/lib64", "/usr/lib", "/lib"];
  return [
    "",
    ...directories.map((directory) => `${directory}/libdl.so.2`),
    `/lib/ld-musl-${arch}.so.1`,
  ];
}
