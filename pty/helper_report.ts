import type { ExitStatus, Step } from "../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";

/** Any other signal was sent to the child, by the user or from its terminal. */
const CRASH = /^SIG(?:ABRT|BUS|FPE|ILL|SEGV|SYS|TRAP)$/;

/** Resolves once a step has run the program. If it fails, rejects after its reap. */
export async function awaitStep(
  step: Step,
  channel: Channel,
  status: Promise<ExitStatus>,
  reaped: Promise<void>,
): Promise<void> {
  const report: number[] = [];
  // A step that has ended without its plan may still have said why.
  const send = async (plan: Uint8Array): Promise<void> =>
    await channel.write(plan);
  if (step.plan) send(step.plan).catch(() => {});
  try {
    for (let chunk; (chunk = await channel.read());) report.push(...chunk);
  } catch {
    // Linux then resets the socket, after the last word.
    channel.close();
  }
  const failure = step.failureIn?.(Uint8Array.from(report));
  if (!failure) return;
  const { signal } = await status.catch(() => ({ signal: null }));
  if (signal && !CRASH.test(signal)) return;
  await reaped;
  await waiter().whenQuiet();
  throw failure;
}
