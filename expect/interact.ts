import { forwardOutput } from "../drive/forward.ts";
import { HostTerminal } from "../drive/host_terminal.ts";
import { InputWriter } from "../drive/input_writer.ts";
import type { ExitStatus } from "../ffi/mod.ts";
import type { Pty, PtyProcess } from "../pty/pty.ts";
import { wrongType } from "../pty/validate.ts";

let isInteracting = false;

/**
 * Hands a child to the person at the host's terminal until it exits. Keys,
 * output and window size pass through. Nothing else should read standard input
 * meanwhile.
 *
 * The host's modes are restored at the child's exit, at the host's, on an
 * uncaught error, and before SIGHUP, SIGINT, SIGQUIT or SIGTERM ends the host.
 * A signal that the host handles is left to it, with the terminal still raw:
 * its handler should close the child or call `exit`, not raise the signal
 * again.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 * import { interact } from "@openpt/pty/expect";
 *
 * await using child = await spawn("ls", ["/"]);
 * console.log((await interact(child)).code); // 0
 * ```
 *
 * @throws {TypeError} If `process` is not a `PtyProcess`.
 * @throws {Error} If another call already has the host's terminal.
 */
export async function interact(process: PtyProcess): Promise<ExitStatus> {
  if (!(process?.status instanceof Promise)) {
    throw wrongType("process", "a PtyProcess", process);
  }
  if (isInteracting) {
    throw new Error("Cannot interact: another child has the host's terminal");
  }
  const { pty, status } = process;
  const host = new HostTerminal((size) => pty.resize(size));
  isInteracting = true;
  const typing = new AbortController();
  try {
    // Keys that come after the child has exited are dropped.
    passKeys(host.input, pty, typing.signal).catch(() => {});
    await forwardOutput(process, 0, (chunk) => host.output.write(chunk));
    return await status;
  } finally {
    typing.abort();
    isInteracting = false;
    await host.restore();
  }
}

/** Types the host's input, and then its end. */
async function passKeys(
  from: HostTerminal["input"],
  to: Pty,
  signal: AbortSignal,
): Promise<void> {
  let lastByte: number | undefined;
  for (let keys; (keys = await from.read(signal));) {
    lastByte = keys.at(-1);
    await to.write(keys, { signal });
  }
  const writer = new InputWriter(to, signal);
  await writer.finishLine(lastByte);
  if (to.getAttributes().canonical) await writer.typeEof();
}
