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
  parameters: ["usize", "usize", "i32"],
  result: "i32",
  nonblocking: true,
} as const;

interface Core {
  refOpPromise?(promise: Promise<unknown>): void;
  unrefOpPromise?(promise: Promise<unknown>): void;
}

export function denoRuntime(): Runtime {
  return {
    os: Deno.build.os,
    arch: Deno.build.arch,
    inWorker: "WorkerGlobalScope" in globalThis,
    pollThreadDescriptors: 0,

    open(library, table) {
      const definitions: Record<string, unknown> = {};
      for (const [key, [result, parameters, name]] of Object.entries(table)) {
        definitions[key] = {
          name: name ?? key,
          parameters: parameters.map((type) => FFI_TYPES[type]),
          result: FFI_TYPES[result],
          optional: true,
        };
      }
      const { symbols } = Deno.dlopen(
        library,
        definitions as Deno.ForeignLibraryInterface,
      );
      return { ...symbols };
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
    startPollThread,
    unrefTimer: (timer) => Deno.unrefTimer(timer as unknown as number),
    checkRun,
  };
}

function startPollThread(library: string, onReturn: () => void): PollThread {
  const { poll } = Deno.dlopen(library, { poll: POLL }).symbols;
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
      call = poll(BigInt(fds), BigInt(count), -1);
      call.then(finish);
      if (!keeps) core.unrefOpPromise?.(call);
    },
    keepAlive(keep) {
      keeps = keep;
      if (call) (keep ? core.refOpPromise : core.unrefOpPromise)?.(call);
    },
  };
}
