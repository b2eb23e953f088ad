import { handOver, type InteractOptions } from "../drive/hand_over.ts";
import type { ExitStatus } from "../../ffi/mod.ts";
import { PtyProcess } from "../pty/pty.ts";
import { wrongType } from "../validate.ts";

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
export async function interact(process: PtyProcess): Promise<ExitStatus>;
/**
 * As above, but `escape` or `signal` can end the hand-over early. The result is
 * then `null`, and the child lives on.
 *
 * @throws {TypeError} If an option is invalid.
 */
export async function interact(
  process: PtyProcess,
  options: InteractOptions,
): Promise<ExitStatus | null>;
export async function interact(
  process: PtyProcess,
  options: InteractOptions = {},
): Promise<ExitStatus | null> {
  if (!(process instanceof PtyProcess)) {
    throw wrongType("process", "a PtyProcess", process);
  }
  return await handOver(process, options) ? null : await process.status;
}
