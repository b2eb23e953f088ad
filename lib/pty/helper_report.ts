import type { Descriptor, ExecHelper, ExitStatus } from "../../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";

/**
 * These signals mean that the helper crashed. Any other was sent to the child
 * by the user or by the terminal, and does not fail the spawn.
 */
const CRASH_SIGNAL = /^SIG(?:ABRT|BUS|FPE|ILL|SEGV|SYS|TRAP)$/;

/**
 * Sends an exec helper its plan, and reads its report from `socket`. Resolves
 * once the helper has executed the program. If the helper fails, this rejects
 * after the helper has been reaped.
 */
export async function awaitExec(
  helper: ExecHelper,
  socket: Descriptor,
  status: Promise<ExitStatus>,
  reaped: Promise<void>,
): Promise<void> {
  const channel = new Channel(socket);
  const report: number[] = [];
  // Ignore a failed write: a helper that exits without reading its plan may
  // still have reported why.
  const send = async (plan: Uint8Array): Promise<void> =>
    await channel.write(plan);
  if (helper.plan) send(helper.plan).catch(() => {});
  try {
    for (let chunk; (chunk = await channel.read());) report.push(...chunk);
  } catch {
    // If the plan is left unread, Linux resets the socket after the last byte
    // of the report.
    channel.close();
  }
  const failure = helper.failureIn?.(Uint8Array.from(report));
  if (!failure) return;
  const { signal } = await status.catch(() => ({ signal: null }));
  if (signal && !CRASH_SIGNAL.test(signal)) return;
  await reaped;
  await waiter().whenIdle();
  throw failure;
}
