/** The adapter for `Deno.dlopen`. */
import type { CType } from "../symbols.ts";
import { checkRun } from "./deno_permissions.ts";
import type { PollThread, Runtime } from "./types.ts";

const FFI_TYPES = {
  int: "i32",
  long: "isize",
  buffer: "buffer",
  address: "usize",
  void: "void",
} as const satisfies Record<CType, Deno.NativeResultType>;

const POLL = {
  name: "poll",
  parameters: ["usize", "usize", "i32"],
  result: "i32",
  nonblocking: true,
} as const;

interface Core {
  refOpPromise?(promise: Promise<unknown>): void;
  unrefOpPromise?(promise: Promise<unknown>): void;
}

let pollInPool: (
  fds: number,
  count: number,
  timeout: number,
) => Promise<number>;

export function denoRuntime(): Runtime {
  return {
    os: Deno.build.os,
    arch: Deno.build.arch,
    inWorker: "WorkerGlobalScope" in globalThis,
    pollThreadDescriptors: 0,

    open(library, table) {
      const definitions: Record<string, unknown> = { pollInPool: POLL };
      for (const [key, [result, parameters, name]] of Object.entries(table)) {
        definitions[key] = {
          name: name ?? key,
          parameters: parameters.map((type) => FFI_TYPES[type]),
          result: FFI_TYPES[result],
          optional: true,
        };
      }
      const symbols: Record<string, unknown> = Deno.dlopen(
        library,
        definitions as Deno.ForeignLibraryInterface,
      ).symbols;
      pollInPool = symbols.pollInPool as typeof pollInPool;
      return symbols;
    },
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
    startPollThread: (_library, onReturn) => pollThread(onReturn),
    // `setImmediate` would load Deno's Node layer, which takes milliseconds.
    nextTurn: () => pollInPool(0, 0, 0),
    unrefTimer: (timer) => Deno.unrefTimer(timer as unknown as number),
    checkRun,
  };
}

function pollThread(onReturn: () => void): PollThread {
  // Deno has no public way to unref a nonblocking call. Should this one go,
  // all still works, except that an unref'd child keeps the host running.
  const { internal } = Deno as unknown as { internal: symbol };
  const core: Core = Reflect.get(Deno, internal)?.core ?? {};

  let call: Promise<number> | undefined;
  let keeps = true;
  const finish = (): void => {
    call = undefined;
    onReturn();
  };
  return {
    poll(fds, count) {
      call = pollInPool(fds, count, -1);
      call.then(finish);
      if (!keeps) core.unrefOpPromise?.(call);
    },
    keepAlive(keep) {
      keeps = keep;
      if (call) (keep ? core.refOpPromise : core.unrefOpPromise)?.(call);
    },
  };
}
