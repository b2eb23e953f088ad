import type { WaitOptions } from "../drive/wait.ts";
import { lineModes } from "../drive/line_modes.ts";
import { describePatterns, findEarliest } from "../text/match.ts";
import { toPaste } from "../text/paste.ts";
import { converse, PlainLog, type Reply } from "./conversation.ts";
import type { UnmatchedOutput } from "./output.ts";

/** A line editor would indent such a line again, or take the tab as a key. */
const INDENTED = /\n |\t/;
/** A prompt ends so, unless it only says "working...". */
const PROMPT_END = /(?<!\w(?:\.{3}|…) ?)[ >:?$#]$/;
const MAX_PROMPT_LINES = 5;
const MAX_KNOWN_PROMPTS = 8;

/** The last few prompts that each program has shown. */
const promptsOf = new WeakMap<UnmatchedOutput, string[]>();

/** Types `input` into a REPL, each line once it waits, and returns what it answers. */
export async function ask(
  output: UnmatchedOutput,
  input: string,
  patterns: (string | RegExp)[] | undefined,
  options: WaitOptions,
): Promise<string> {
  const { pty } = output;
  const log = new PlainLog(output, output.lastTaken);
  let known = promptsOf.get(output) ?? [];
  /** What is still to be typed. It is unset until the first prompt. */
  let lines: string[] | undefined;
  let answer = "";
  /** Removes what is left of the last prompt and of the echo. */
  let withoutEcho = (text: string): string => text;

  function send(line: string, shown: string): Reply {
    const { echo } = lineModes(pty);
    const expectEcho = (isEchoed: boolean): void => {
      log.hideEarlier(Number(isEchoed));
      withoutEcho = (text) => {
        if (isEchoed) return text;
        if (text.startsWith(shown)) text = text.slice(shown.length);
        // Where the system does not show when an editor has drawn the line, or
        // the line is empty, only the text can tell.
        const mayBeLate = line === "" || pty.inputState() === "unknown";
        return mayBeLate && text.startsWith(`${line}\n`)
          ? text.slice(line.length + 1)
          : text;
      };
    };
    expectEcho(echo);
    const before = JSON.stringify(log.atCursor);
    return {
      line,
      beforeEnter() {
        expectEcho(echo || JSON.stringify(log.atCursor) !== before);
        return true;
      },
    };
  }

  /** Returns where the prompt starts in `text`, or -1 if it has not come. */
  function findPrompt(text: string): number {
    const lastStart = text.lastIndexOf("\n") + 1;
    const last = text.slice(lastStart);
    // An answer that lacks a newline shares the prompt's line.
    const length = Math.max(
      0,
      ...known.filter((one) => last.endsWith(one)).map((one) => one.length),
    );
    const start = length > 0 ? text.length - length : lastStart;
    if (!patterns || lines?.length !== 0) {
      // Node's REPL listens while it awaits, but shows no prompt.
      const isOver = length > 0 || known.length === 0 ||
        PROMPT_END.test(last) || pty.inputState() === "reading";
      return isOver ? start : -1;
    }
    if (findEarliest(last, patterns)) return start;
    let at = lastStart;
    for (let count = 1; at > 0 && count < MAX_PROMPT_LINES; count++) {
      at = text.slice(0, at - 1).lastIndexOf("\n") + 1;
      const { before = "", match = "" } =
        findEarliest(text.slice(at), patterns) ?? {};
      if (at + before.length + match.length > lastStart) return at;
    }
    return -1;
  }

  function onWaiting(): string | Reply | undefined {
    const { before, line } = log.atCursor;
    const text = withoutEcho(before + line);
    const start = findPrompt(text);
    if (start < 0) return undefined;
    const prompt = text.slice(Math.max(start, text.lastIndexOf("\n") + 1));
    known = [...known.filter((one) => one !== prompt), prompt].filter(Boolean)
      .slice(-MAX_KNOWN_PROMPTS);
    promptsOf.set(output, known);
    if (lines) answer += text.slice(0, start);
    lines ??= INDENTED.test(input) && output.pump.scanner.modes.takesPastes
      ? [toPaste(input, true)]
      : input.split(/\r?\n/);
    if (lines.length > 0) return send(lines.shift()!, line);
    output.take();
    output.lastTaken = line;
    return answer.replace(/\n$/, "");
  }

  const what = patterns
    ? `the prompt ${describePatterns(patterns)}`
    : "the next prompt";
  try {
    return await converse(output, what, options, onWaiting);
  } finally {
    log.close();
  }
}
