/** Gives a program `run`'s input, and then its end, as a file would. */
import { GUESS_MS } from "../drive/input_probe.ts";
import { type InputWriter, PATIENCE_MS } from "../drive/input_writer.ts";
import { now } from "../ffi/mod.ts";

/** A program outside line mode may be waiting for the answer to a query. */
const SETTLE_MS = 50;
/** Enough to close a block and then leave a REPL. A pager scrolls at each. */
const MOST_KEYS = 3;
/** Unseen, ends of input pile up in a program that never reads. */
const MOST_GUESSES = 16;

/** Goes on until the writer is stopped, and then rejects. */
export async function feed(
  writer: InputWriter,
  input: Uint8Array,
  isRaw = false,
): Promise<void> {
  const { pty, probe } = writer;
  if (isRaw && !pty.getAttributes().canonical) return await pty.write(input);
  await writer.type(input, true);
  await writer.finishLine(input.at(-1));

  const typedAt = now();
  /** How often each process has had Ctrl-D as a key. */
  const keys = new Map<number | undefined, number>();
  let hasEnded = false;
  let guesses = 0;
  for (; !pty.closed; await writer.pause()) {
    const { state, pid } = probe.sample() ?? { state: "unread" };
    if (state === "unread") continue;
    const { canonical } = pty.getAttributes();

    if (state === "none" || (state === "unknown" && !hasEnded && canonical)) {
      // A loop of polls without a timeout is never seen to wait.
      const isDue = state === "unknown" || now() - typedAt >= PATIENCE_MS;
      if (hasEnded || !canonical || !isDue) continue;
    } else if (state === "unknown" && probe.quietMs < GUESS_MS) {
      continue;
    } else if (canonical) {
      if (state === "unknown" && guesses++ >= MOST_GUESSES) continue;
    } else {
      const count = keys.get(pid) ?? 0;
      if (probe.quietMs < SETTLE_MS || count >= MOST_KEYS) continue;
      keys.set(pid, count + 1);
    }
    await writer.typeEnd();
    hasEnded = true;
  }
}
