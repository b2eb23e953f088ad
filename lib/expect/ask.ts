import type { WaitOptions } from "../drive/wait.ts";
import { lineModes } from "../drive/line_modes.ts";
import { describePatterns } from "../text/match.ts";
import { toPaste } from "../text/paste.ts";
import { converse, PlainLog, type Reply } from "./conversation.ts";
import type { UnmatchedOutput } from "./output.ts";
import type { Prompts } from "./prompts.ts";

/** A line editor would indent such a line again, or take the tab as a key. */
const INDENTED = /\n |\t/;

/** Types `input` into a REPL, each line once it waits, and returns what it answers. */
export async function ask(
  output: UnmatchedOutput,
  prompts: Prompts,
  input: string,
  patterns: (string | RegExp)[] | undefined,
  options: WaitOptions,
): Promise<string> {
  const { pty } = output;
  const log = new PlainLog(output, output.lastTaken);
  /** What is still to be typed. It is unset until the first prompt. */
  let lines: string[] | undefined;
  let answer = "";
  /** Removes what is left of the last prompt and of the echo. */
  let withoutEcho = (text: string): string => text;
  /** Whether the editor shows how the typed line could go on. */
  let isSuggesting = false;

  function send(line: string, isDrawn = false): Reply {
    const isEchoed = isDrawn || lineModes(pty).echo;
    const { line: prompt } = log.atCursor;
    const expectEcho = (isEchoed: boolean): void => {
      log.hideEarlier(Number(isEchoed));
      withoutEcho = (text) => {
        if (isEchoed) return text;
        if (text.startsWith(prompt)) text = text.slice(prompt.length);
        // Where the system does not show when an editor has drawn the line, or
        // the line is empty, only the text can tell.
        const mayBeLate = line === "" || pty.inputState() === "unknown";
        return mayBeLate && text.startsWith(`${line}\n`)
          ? text.slice(line.length + 1)
          : text;
      };
    };
    expectEcho(isEchoed);
    prompts.isOwed = true;
    isSuggesting = false;
    return {
      line,
      beforeEnter() {
        log.hideEarlier(0);
        const { line: shown } = log.atCursor;
        isSuggesting = /\w$/.test(line) && shown.startsWith(prompt + line) &&
          /\w/.test(shown.slice(prompt.length + line.length));
        expectEcho(isEchoed || shown !== prompt);
        return !isSuggesting;
      },
    };
  }

  function onWaiting(): string | Reply | undefined {
    // In Node, Enter would accept the suggestion. A blank dismisses it.
    if (isSuggesting) return send(" ", true);
    const { before, line } = log.atCursor;
    const text = withoutEcho(before + line);
    const start = prompts.find(
      text,
      lines?.length === 0 ? patterns : undefined,
    );
    if (start < 0) return undefined;
    prompts.isOwed = false;
    if (lines) answer += text.slice(0, start);
    lines ??= toLines(input, output.pump.scanner.modes.takesPastes);
    if (lines.length > 0) return send(lines.shift()!);
    output.take();
    output.lastTaken = line;
    return answer.replace(/\n$/, "");
  }

  const what = patterns
    ? `the prompt ${describePatterns(patterns)}`
    : "the next prompt";
  output.shownInErrors = () => answer + withoutEcho(log.text);
  try {
    return await converse(output, what, options, onWaiting);
  } finally {
    output.shownInErrors = undefined;
    log.close();
  }
}

function toLines(input: string, takesPastes: boolean): string[] {
  if (!takesPastes || !INDENTED.test(input)) return input.split(/\r?\n/);
  // Without its last newline, Python would wait for more of a block.
  const block = input.includes("\n") ? `${input.trimEnd()}\n` : input;
  return [toPaste(block, true)];
}
