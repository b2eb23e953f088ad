import type { Descriptor, ExecHelper, ExitStatus } from "../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";

/** Any other signal was sent to the child, by the user or from its terminal. */
const CRASH = /^SIG(?:ABRT|BUS|FPE|ILL|SEGV|SYS|TRAP)$/;

/** Resolves once a helper has run the program. If it fails, rejects after its reap. */
export async function awaitExec(
  helper: ExecHelper,
  socket: Descriptor,
  status: Promise<ExitStatus>,
  reaped: Promise<void>,
): Promise<void> {
  const channel = new Channel(socket);
  const report: number[] = [];
  // A helper that has ended without its plan may still have said why.
  const send = async (plan: Uint8Array): Promise<void> =>
    await channel.write(plan);
  if (helper.plan) send(helper.plan).catch(() => {});
  try {
    for (let chunk; (chunk = await channel.read());) report.push(...chunk);
  } catch {
    // Linux then resets the socket, after the last word.
    channel.close();
  }
  const failure = helper.failureIn?.(Uint8Array.from(report));
  if (!failure) return;
  const { signal } = await status.catch(() => ({ signal: null }));
  if (signal && !CRASH.test(signal)) return;
  await reaped;
  await waiter().whenIdle();
  throw failure;
}
