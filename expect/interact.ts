import type { ExitStatus, Pty, PtyProcess } from "../mod.ts";
import type { Channel } from "../pty/channel.ts";
import { endInput } from "../pty/end_input.ts";
import { HostTerminal } from "../pty/host_terminal.ts";
import { readUntilExit } from "../pty/reading.ts";
import { wrongType } from "../pty/validate.ts";

let isInteracting = false;

/**
 * Hands a child to the person at the host's terminal until it exits. Keys,
 * output and window size pass through, and the host's modes are restored on
 * every way out but SIGKILL. Nothing else should read standard input meanwhile.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 * import { interact } from "@openpt/pty/expect";
 *
 * await using child = await spawn("ls", ["/"]);
 * console.log((await interact(child)).code); // 0
 * ```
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
  const over = new AbortController();
  try {
    // Keys for a child that has gone are no error.
    passKeys(host.input, pty, over.signal).catch(() => {});
    for await (const chunk of readUntilExit(process)) {
      await host.output.write(chunk);
    }
    return await status;
  } finally {
    over.abort();
    isInteracting = false;
    host.restore();
  }
}

async function passKeys(
  from: Channel,
  to: Pty,
  signal: AbortSignal,
): Promise<void> {
  let lastByte: number | undefined;
  for (let keys; (keys = await from.read(signal));) {
    lastByte = keys.at(-1);
    await to.write(keys, { signal });
  }
  await endInput(to, lastByte);
}
