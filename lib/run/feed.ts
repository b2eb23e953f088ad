/** Gives a program `run`'s input, and then its end, as a file would. */
import { GUESS_MS } from "../drive/input_probe.ts";
import { type InputWriter, UNSEEN_WAIT_MS } from "../drive/input_writer.ts";
import { backend, now } from "../../ffi/mod.ts";

/** A program outside line mode may be waiting for the answer to a query. */
const SETTLE_MS = 50;
/**
 * Enough Ctrl-Ds to close a block and leave a REPL. A pager scrolls at each.
 */
const MAX_EOF_KEYS = 3;
/**
 * Where the state is `unknown`, EOFs would pile up if the program never reads.
 */
const MAX_BLIND_EOFS = 16;

/**
 * Types `input`, and then EOF whenever the program waits for more. It rejects
 * when the writer is stopped. docs/reference.md has the rules as a table.
 */
export async function feed(
  writer: InputWriter,
  input: Uint8Array,
  isRaw = false,
): Promise<void> {
  const { pty, probe } = writer;
  if (!backend().has.modes) {
    await pty.write(withEnterKeys(input));
    // A program that ends by itself should not get these keys.
    probe.noteActivity();
    while (probe.quietMs < GUESS_MS) await writer.pause();
    return await writer.endInput(input.at(-1));
  }
  if (isRaw && !pty.getAttributes().canonical) return await pty.write(input);
  await writer.type(input, true);
  await writer.finishLine(input.at(-1));

  const typedAt = now();
  /** How often each process has had Ctrl-D outside line mode. */
  const eofKeys = new Map<number | undefined, number>();
  let hasSentEof = false;
  let blindEofs = 0;
  for (; !pty.closed; await writer.pause()) {
    const { state, pid } = probe.sample() ?? { state: "unread" };
    if (state === "unread") continue;
    const { canonical } = pty.getAttributes();

    if (state === "none" || (state === "unknown" && !hasSentEof && canonical)) {
      // A program that polls without blocking is never seen to wait.
      const isDue = state === "unknown" || now() - typedAt >= UNSEEN_WAIT_MS;
      if (hasSentEof || !canonical || !isDue) continue;
    } else if (state === "unknown" && probe.quietMs < GUESS_MS) {
      continue;
    } else if (canonical) {
      if (state === "unknown" && blindEofs++ >= MAX_BLIND_EOFS) continue;
    } else {
      const count = eofKeys.get(pid) ?? 0;
      if (probe.quietMs < SETTLE_MS || count >= MAX_EOF_KEYS) continue;
      eofKeys.set(pid, count + 1);
    }
    await writer.typeEof();
    hasSentEof = true;
  }
}

/** Without modes, only `\r` ends a line. This turns `\n` and `\r\n` into that. */
function withEnterKeys(input: Uint8Array): Uint8Array {
  const [CR, LF] = [13, 10];
  return input.filter((byte, at) => byte !== LF || input[at - 1] !== CR)
    .map((byte) => byte === LF ? CR : byte);
}
