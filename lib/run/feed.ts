/** Gives a program `run`'s input, and then its end, as a file would. */
import { backend, now } from "../../ffi/mod.ts";
import { GUESS_MS, InputProbe } from "../drive/input_probe.ts";
import { UNSEEN_WAIT_MS } from "../drive/readiness.ts";
import { isNewline, Typist } from "../drive/typist.ts";
import { sleep } from "../io/sleep.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";

/**
 * So many lines are each typed once the program waits, as answers in a dialogue
 * are. A password prompt would drop a line that was typed ahead.
 */
const MAX_PACED_LINES = 32;
/** How long a program that has been seen to wait may work until its next prompt. */
const NEXT_PROMPT_MS = 10_000;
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

const [CR, LF] = [13, 10];

export async function feedPipe(
  stdin: WritableStream<Uint8Array>,
  input: Uint8Array | undefined,
): Promise<void> {
  const writer = stdin.getWriter();
  if (input) await writer.write(input);
  await writer.close();
}

/**
 * Types `input`, and then its end. It rejects when `signal` aborts.
 * docs/reference.md has the rules as a table.
 */
export async function feed(
  pty: Pty,
  input: Uint8Array,
  signal: AbortSignal,
): Promise<void> {
  const typist = Typist.of(pty);
  const terminal = terminalOf(pty);
  if (!backend().has.modes) {
    await typist.type(withEnterKeys(input), signal);
    // A program that ends by itself should not get these keys.
    const probe = new InputProbe(pty);
    while (probe.quietMs < GUESS_MS) await sleep(probe.interval, signal);
    return await typist.endInput(signal);
  }
  const isRaw = (): boolean => terminal.wasOpenedRaw && !terminal.isInLineMode;
  for (let count = 0; input.length > 0; count++) {
    const isPaced = count < MAX_PACED_LINES &&
      await typist.readiness.untilWaiting(
        count === 0 ? UNSEEN_WAIT_MS : NEXT_PROMPT_MS,
        signal,
      );
    const end = isPaced && !isRaw() ? input.findIndex(isNewline) + 1 : 0;
    const part = input.subarray(0, end || input.length);
    input = input.subarray(part.length);
    // `typeLine` would change a newline into the Enter key.
    if (end > 0 && part.at(-1) === CR) await typist.typeLine(part, signal);
    else await typist.type(part, signal);
  }
  if (isRaw()) return;
  await typist.finishLine(signal);
  await typeEofs(pty, signal);
}

/** Types EOF whenever the program waits for more. */
async function typeEofs(pty: Pty, signal: AbortSignal): Promise<void> {
  const probe = new InputProbe(pty);
  const typedAt = now();
  /** How often each process has had Ctrl-D outside line mode. */
  const eofKeys = new Map<number | undefined, number>();
  let hasSentEof = false;
  let blindEofs = 0;
  for (; !pty.closed; await sleep(probe.interval, signal)) {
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
    await Typist.of(pty).typeEof(signal);
    probe.noteActivity();
    hasSentEof = true;
  }
}

/** Without modes, only `\r` ends a line. This turns `\n` and `\r\n` into that. */
function withEnterKeys(input: Uint8Array): Uint8Array {
  return input.filter((byte, at) => byte !== LF || input[at - 1] !== CR)
    .map((byte) => byte === LF ? CR : byte);
}
