import { handOver, type InteractOptions } from "../drive/hand_over.ts";
import { sleep } from "../io/sleep.ts";
import type { Runner } from "./runner.ts";

/** How long a full-screen program gets to notice another size. */
const RESIZE_MS = 50;

/** Hands the command under way to the person, and restores the size after. */
export async function interact(
  { command, transcript, process }: Runner,
  options: InteractOptions,
): Promise<void> {
  const { pty } = process;
  const { size } = pty;
  const restoreSize = (): void => void (pty.closed || pty.resize(size));
  const ended = new AbortController();
  command.onFinish.add(() => ended.abort());
  if (transcript.modes.isAlternate) {
    // Only a change of size makes every such program draw all of its screen.
    pty.resize({ ...size, rows: size.rows ^ 1 });
    await sleep(RESIZE_MS);
    restoreSize();
    if (ended.signal.aborted || pty.closed) return;
  }
  const part = { backlog: transcript.backlog(), ended: ended.signal };
  await handOver(process, options, part).finally(restoreSize);
}
