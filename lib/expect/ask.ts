import type { WaitOptions } from "../drive/wait.ts";
import { lineModes } from "../drive/line_modes.ts";
import { describePatterns, findEarliest } from "../text/match.ts";
import { converse, PlainLog, type Reply } from "./conversation.ts";
import type { UnmatchedOutput } from "./output.ts";

/** Types each of `lines` into a REPL once it waits, and returns what it answers. */
export async function ask(
  output: UnmatchedOutput,
  lines: string[],
  prompts: (string | RegExp)[] | undefined,
  options: WaitOptions,
): Promise<string> {
  const { pty } = output;
  const log = new PlainLog(output, output.lastTaken);
  let answer = "";
  /** The last line when the program last waited. */
  let prompt = "";
  /** Tells whether the first line of output is the echo of the typed one. */
  let isEcho: ((first: string) => boolean) | undefined;

  function send(line: string): Reply {
    const { echo } = lineModes(pty);
    isEcho = () => echo;
    log.restart();
    return {
      line,
      beforeEnter() {
        // A line editor draws the line by itself. Where the system does not
        // show when the editor has done so, only the text can tell.
        const hasDrawn = echo || log.text !== "";
        const isBlind = pty.inputState() === "unknown";
        isEcho = (first) =>
          hasDrawn ||
          (line === ""
            ? prompt.startsWith(first)
            : isBlind && first.endsWith(line));
        log.restart();
        return true;
      },
    };
  }

  function onWaiting(): string | Reply | undefined {
    const { text } = log;
    const lastStart = text.lastIndexOf("\n") + 1;
    const last = text.slice(lastStart);
    if (isEcho) {
      const isOver = lines.length === 0 && prompts
        ? findEarliest(last, prompts)
        // Node's REPL listens while it awaits, but shows no prompt.
        : last || !prompt || pty.inputState() === "reading";
      if (!isOver) return undefined;
      const firstEnd = text.indexOf("\n") + 1;
      const start = isEcho(text.slice(0, firstEnd - 1)) ? firstEnd : 0;
      // An answer that lacks a newline shares the prompt's line.
      const end = prompt && last.endsWith(prompt)
        ? text.length - prompt.length
        : lastStart;
      answer += text.slice(start, end);
      prompt = text.slice(end);
    } else prompt = last;
    if (lines.length > 0) return send(lines.shift()!);
    output.take();
    output.lastTaken = prompt;
    return answer.replace(/\n$/, "");
  }

  const what = prompts
    ? `the prompt ${describePatterns(prompts)}`
    : "the next prompt";
  try {
    return await converse(output, what, options, onWaiting);
  } finally {
    log.close();
  }
}
