import type { Pty } from "./pty.ts";

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;

/** In line mode, types end of input after input that ended with `lastByte`. */
export async function endInput(pty: Pty, lastByte = NEWLINE): Promise<void> {
  const { canonical, crToNewline, eofChar } = pty.getAttributes();
  if (!canonical || eofChar === null) return;
  const atLineStart = lastByte === NEWLINE ||
    (lastByte === CARRIAGE_RETURN && crToNewline);
  // Within a line, the first one only delivers that line.
  await pty.write(new Uint8Array(atLineStart ? 1 : 2).fill(eofChar));
}
