import { lineModes } from "../drive/line_modes.ts";
import type { WaitOptions } from "../drive/wait.ts";
import { findEarliest, findLast, toPatterns } from "../text/match.ts";
import {
  checkBoolean,
  checkKeys,
  checkString,
  wrongType,
} from "../validate.ts";
import { converse, PlainLog, type Reply } from "./conversation.ts";
import type { UnmatchedOutput } from "./output.ts";

/** What `Expect.answer()` types at one prompt. */
export interface Answer {
  /** Is matched against the plain text since the last reply. */
  prompt: string | RegExp;
  /** Is typed, and then Enter. */
  reply: string;
  /** Lets the answer be used any number of times. @default {false} */
  repeat?: boolean;
}

/** What a program that wraps a line may put within it: blanks, and its frame. */
const WRAPPING = /[\s\u2500-\u257f]/g;
/** What a yes-or-no prompt or a menu may act on without Enter. */
const ONE_KEY = /^(.|yes|no)$/i;
/** A reply may hold keys, such as Ctrl-U, which are not drawn. */
const KEY = /\p{Cc}(?:\[[\d;]*.)?/u;

/** Answers prompts until the output ends, and returns its plain text. */
export async function answer(
  output: UnmatchedOutput,
  answers: readonly Answer[],
  options: WaitOptions,
): Promise<string> {
  const left = checkAnswers(answers);
  const replies = left.flatMap(({ reply }) => reply.split(KEY));
  const [all, recent] = [new PlainLog(output), new PlainLog(output)];
  const countLines = (): number => all.atCursor.before.split("\n").length;
  /** The text that the last reply was for, if its program can redraw that. */
  let answered: string | undefined;

  function onWaiting(): Reply | undefined {
    const { text } = recent;
    const open = left.filter(({ prompt }) =>
      !isRedrawn(prompt, answered, text)
    );
    const found = open[findLast(text, open.map(({ prompt }) => prompt))];
    if (!found) return undefined;
    if (!found.repeat) left.splice(left.indexOf(found), 1);
    const linesBefore = ONE_KEY.test(found.reply) ? countLines() : undefined;
    const isNew = ({ prompt }: Answer): boolean =>
      matches(prompt, recent.text) && !matches(prompt, text + found.reply);
    answered = undefined;
    output.take();
    recent.restart();
    return {
      line: found.reply,
      beforeEnter() {
        answered = text;
        // Such a prompt may take one key. Enter would then answer the next.
        const hasMovedOn = linesBefore !== undefined &&
          (countLines() > linesBefore || lineModes(output.pty).canonical ||
            left.some(isNew));
        if (!hasMovedOn) recent.restart();
        return !hasMovedOn;
      },
    };
  }

  output.shownInErrors = () => withoutReplies(recent.text, replies);
  try {
    const what = "a prompt that has an answer, or the end of the output";
    return await converse(
      output,
      what,
      options,
      onWaiting,
      () => (output.take(), all.text),
    );
  } finally {
    output.shownInErrors = undefined;
    all.close();
    recent.close();
  }
}

function matches(prompt: string | RegExp, text: string): boolean {
  return findEarliest(text, [prompt]) !== undefined;
}

/**
 * Whether `text` has `prompt` only where the `answered` one was drawn again, as
 * done, above a new prompt. Text that is no redraw starts with Enter's newline.
 */
function isRedrawn(
  prompt: string | RegExp,
  answered: string | undefined,
  text: string,
): boolean {
  if (!answered || text[0] === "\n" || !matches(prompt, answered)) return false;
  const found = findEarliest(text, [prompt]);
  const rest = found
    ? text.slice(found.before.length + found.match.length)
    : "";
  const below = rest.replace(/.*/, "");
  return /\p{L}/u.test(below) && !matches(prompt, below);
}

function checkAnswers(answers: readonly Answer[]): Answer[] {
  if (!Array.isArray(answers)) throw wrongType("answers", "an array", answers);
  return Array.from(answers, (given, index) => {
    const name = `answers[${index}]`;
    const { prompt, reply, repeat = false } = checkKeys(name, given, [
      "prompt",
      "reply",
      "repeat",
    ]);
    return {
      prompt: toPatterns([prompt])[0],
      reply: checkString(`${name}.reply`, reply),
      repeat: checkBoolean(`${name}.repeat`, repeat),
    };
  });
}

/** A program may echo or redraw a reply, which may be a secret. */
function withoutReplies(text: string, replies: string[]): string {
  for (const reply of replies.toSorted((a, b) => b.length - a.length)) {
    const [secret, flat] = [reply, text].map((one) =>
      one.replace(WRAPPING, "")
    );
    if (secret.length < 2 || !flat.includes(secret)) continue;
    // Where each character of `flat` is in `text`.
    const places = [...text.replace(WRAPPING, " ").matchAll(/[^ ]/g)]
      .map(({ index }) => index);
    let [masked, done] = ["", 0];
    for (let at = 0; (at = flat.indexOf(secret, at)) >= 0;) {
      const [start, end] = [places[at], places[(at += secret.length) - 1] + 1];
      // A short reply, such as "no", is also found within the prompt's words.
      const isInWord = /\w/.test(`${text[start - 1] ?? ""}${text[end] ?? ""}`);
      if (isInWord && secret.length < 6) continue;
      masked += `${text.slice(done, start)}…`;
      done = end;
    }
    text = masked + text.slice(done);
  }
  return text;
}
