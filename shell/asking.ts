import { GUESS_MS, type InputProbe } from "../drive/input_probe.ts";
import type { Pty } from "../pty/pty.ts";
import type { Transcript } from "./transcript.ts";

/** A program that listens may only be between two pieces of its work. */
const QUIET_MS = 200;
const PROMPT_END = /[:?>$#%)\]] *$/;

/** Whether the command under way waits for the user's input. */
export function isAsking(
  pty: Pty,
  probe: InputProbe,
  transcript: Transcript,
): boolean {
  const state = probe.sample()?.state;
  if (state === "reading") return !transcript.responder.offer();
  if (state === "listening") {
    return probe.quietMs >= QUIET_MS && !transcript.responder.offer();
  }
  if (state !== "unknown" || probe.quietMs < GUESS_MS) return false;
  // Silence alone would make a question of every slow command.
  const { canonical, echo } = pty.getAttributes();
  return (!canonical || !echo || PROMPT_END.test(transcript.lastLine)) &&
    !transcript.responder.offer();
}
