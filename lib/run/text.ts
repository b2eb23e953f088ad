import { os } from "../../ffi/mod.ts";
import { headOf, markCut } from "../text/cut.ts";

/**
 * Returns `RunResult.text`. The BSDs echo each EOF that `run` typed; that is
 * removed.
 */
export function toText(output: Uint8Array, echoedEofs: number): string {
  // This works on bytes: `replaceAll` takes gigabytes for many short lines.
  const bytes = new Uint8Array(output.length);
  const echo = new TextEncoder().encode(os().eofEcho);
  const isEchoAt = (at: number): boolean =>
    output[at] === echo[0] &&
    echo.every((byte, index) => output[at + index] === byte);
  let size = 0;
  for (let at = 0; at < output.length; at++) {
    if (echoedEofs > 0 && isEchoAt(at)) {
      at += echo.length - 1;
      echoedEofs--;
    } else if (output[at] !== 0x0d || output[at + 1] !== 0x0a) {
      bytes[size++] = output[at];
    }
  }
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(
    bytes.subarray(0, size),
  );
}

/** Ends truncated text at a whole line, and with the mark of the cut. */
export function withCutMarked(text: string, dropped: number): string {
  // The last line went on, so it counts as one character longer.
  const head = headOf(`${text} `, text.length);
  return markCut(head, Math.max(text.length - head.length + dropped, 1), "");
}
