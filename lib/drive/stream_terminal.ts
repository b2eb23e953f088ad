import { type Size, toUtf8 } from "../../ffi/mod.ts";
import type { HostStreams } from "./host_terminal.ts";

/**
 * The host's terminal through the runtime's own streams, where the back end has
 * no file descriptors. The runtime restores the console's mode at its exit.
 */
export function openRuntimeStreams(onSize: (size: Size) => void): HostStreams {
  const { stdin, stdout } = globalThis.process;
  const report = (): void => {
    const { columns: cols, rows } = stdout;
    if (cols > 0 && rows > 0) onSize({ cols, rows });
  };
  report();
  const wasRaw = stdin.isRaw;
  if (stdin.isTTY) stdin.setRawMode(true);
  stdout.on("resize", report);

  const read = (signal?: AbortSignal): Promise<Uint8Array | null> =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (stdin.readableEnded) return resolve(null);
      const finish = (data?: Uint8Array | string): void => {
        stdin.pause().off("data", finish).off("end", finish);
        signal?.removeEventListener("abort", onAbort);
        const isText = typeof data === "string";
        resolve(isText ? toUtf8(data) : data ?? null);
      };
      const onAbort = (): void => (reject(signal!.reason), finish());
      signal?.addEventListener("abort", onAbort);
      stdin.on("data", finish).on("end", finish).resume();
    });
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) =>
      stdout.write(bytes, (error) => error ? reject(error) : resolve())
    );
  return {
    input: { read },
    output: { write },
    answers: Boolean(stdin.isTTY && stdout.isTTY),
    restore(): void {
      stdout.off("resize", report);
      if (stdin.isTTY) stdin.setRawMode(Boolean(wasRaw));
    },
  };
}
