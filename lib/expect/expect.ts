import { encodeForBothModes, type Key } from "../text/keys.ts";
import {
  describePatterns,
  type ExpectMatch,
  findEarliest,
  toPatterns,
} from "../text/match.ts";
import { detach } from "../text/cut.ts";
import { Typist } from "../drive/typist.ts";
import {
  DEFAULT_TIMEOUT_MS,
  type IdleOptions,
  splitIdleOptions,
  type Typing,
  WAIT_OPTIONS,
  type WaitOptions,
} from "../drive/wait.ts";
import { backend, needAbility, now, toUtf8 } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import { checkPty, type Pty, terminalOf } from "../pty/pty.ts";
import {
  checkBoolean,
  checkDuration,
  checkLimit,
  checkOptions,
  checkString,
  show,
  toBytes,
} from "../validate.ts";
import { type Answer, answer } from "./answer.ts";
import { ask } from "./ask.ts";
import { UnmatchedOutput } from "./output.ts";
import { Prompts } from "./prompts.ts";

/** How an `Expect` treats the output. */
export interface ExpectOptions {
  /** Milliseconds that each wait may take, or `Infinity`. @default {30000} */
  timeout?: number;
  /** Removes escape sequences before matching. @default {true} */
  stripAnsi?: boolean;
  /**
   * Unmatched characters to keep. Older lines are dropped, and a line in their
   * place says so.
   * @default {1048576}
   */
  maxBuffer?: number;
  /**
   * Answers what the program asks its terminal, while a call is waiting. It
   * defaults to the value of `stripAnsi`, or to `false` on a raw terminal.
   */
  answerQueries?: boolean;
  /** The output's encoding, as a `TextDecoder` label. @default {"utf-8"} */
  encoding?: string;
}

const OPTIONS = [
  "timeout",
  "stripAnsi",
  "maxBuffer",
  "answerQueries",
  "encoding",
];
const MAX_ECHO_CHECK_MS = 20;

/**
 * Waits for output and answers it. It reads only while a call is waiting, so it
 * needs no closing.
 */
export class Expect {
  readonly #output: UnmatchedOutput;
  readonly #prompts: Prompts;

  /**
   * Drives `pty`. A `Screen` may show the same terminal meanwhile.
   *
   * @throws {TypeError} If `pty` is no terminal, or an option has the wrong
   * type.
   * @throws {RangeError} If an option is out of range, or `encoding` is
   * unknown.
   */
  constructor(pty: Pty, options: ExpectOptions = {}) {
    checkPty(pty);
    const {
      timeout = DEFAULT_TIMEOUT_MS,
      stripAnsi = true,
      maxBuffer = 2 ** 20,
      answerQueries = stripAnsi && !terminalOf(pty).wasOpenedRaw,
      encoding = "utf-8",
    } = checkOptions(options, OPTIONS);
    this.#output = new UnmatchedOutput(pty, {
      timeout: checkDuration("timeout", timeout),
      stripsEscapes: checkBoolean("stripAnsi", stripAnsi),
      answers: checkBoolean("answerQueries", answerQueries) ? "fixed" : "none",
      limit: checkLimit("maxBuffer", maxBuffer, 1),
      decoder: decoderFor(checkString("encoding", encoding)),
    });
    this.#prompts = new Prompts(pty);
  }

  /** How many characters have been lost to `maxBuffer` so far. */
  get dropped(): number {
    this.#output.trim();
    return this.#output.dropped;
  }

  /**
   * Waits for a pattern, and consumes the output up to the end of the match. Of
   * several patterns, the one that starts earliest wins, then the first listed.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first.
   * @throws {TypeError} If a pattern is neither a string nor a RegExp.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async expect(
    pattern: string | RegExp | readonly (string | RegExp)[],
    options: WaitOptions = {},
  ): Promise<ExpectMatch> {
    const patterns = toPatterns(pattern);
    const output = this.#output;
    return await output.wait(describePatterns(patterns), options, () => {
      const found = findEarliest(output.text, patterns);
      if (!found) return undefined;
      const { index, before: { length: start }, match, groups, named } = found;
      const copy = (group?: string): string | undefined =>
        group && detach(group);
      return {
        index,
        before: output.take(start, start + match.length),
        match: detach(match),
        groups: groups.map(copy),
        named: Object.fromEntries(
          Object.entries(named).map(([name, group]) => [name, copy(group)]),
        ),
      };
    });
  }

  /**
   * Types `line` into a REPL, and gives its answer as plain text: without the
   * echo, the next prompt or the last newline. The answer ends when the program
   * waits for input again and, if `prompt` is given, its prompt matches that.
   * Several lines are typed one by one, and an indented block is pasted. Earlier
   * output is consumed.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async ask(
    line: string,
    options: WaitOptions & { prompt?: string | RegExp } = {},
  ): Promise<string> {
    checkString("line", line);
    const { prompt, timeout, signal } = checkOptions(options, [
      "prompt",
      ...WAIT_OPTIONS,
    ]);
    const patterns = prompt === undefined ? undefined : toPatterns([prompt]);
    return await ask(this.#output, this.#prompts, line, patterns, {
      timeout,
      signal,
    });
  }

  /**
   * Holds a dialogue until the output ends, and gives its plain text. Each time
   * the program waits for input, the answer whose `prompt` matches last in the
   * text since the last reply is typed, with Enter. The order of `answers` does
   * not matter. `timeout` is for the whole dialogue.
   *
   * @throws {ExpectError} At the timeout, as for a prompt that has no answer. It
   *   shows that prompt, and no reply.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  answer(
    answers: readonly Answer[],
    options: WaitOptions = {},
  ): Promise<string> {
    return answer(this.#output, answers, options);
  }

  /**
   * Waits for the end of the output, and gives the rest of it.
   *
   * @throws {ExpectError} At the timeout.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  expectEnd(options: WaitOptions = {}): Promise<string> {
    const output = this.#output;
    return output.wait(
      "the end of the output",
      options,
      () => output.endReason ? output.take() : undefined,
    );
  }

  /**
   * Waits for `quiet` ms without output, or the end, and consumes what came
   * before.
   *
   * @throws {ExpectError} At the timeout.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  waitForIdle(options?: IdleOptions): Promise<string>;
  /**
   * As above, with `quiet` as the first argument.
   *
   * @throws {ExpectError} At the timeout.
   */
  waitForIdle(quiet: number, options?: WaitOptions): Promise<string>;
  async waitForIdle(
    first: IdleOptions | number = {},
    second: WaitOptions = {},
  ): Promise<string> {
    const [ms, options] = typeof first === "number"
      ? [checkDuration("quiet", first), second]
      : splitIdleOptions(first);
    const output = this.#output;
    const start = now();
    let wasIdle = false;
    return await output.wait(
      `${ms} ms without output`,
      options,
      (checkAgainIn) => {
        const left = Math.max(start, terminalOf(output.pty).outputAt) + ms -
          now();
        if (output.endReason || (left <= 0 && wasIdle)) {
          return output.take();
        }
        // If the host was busy, output may still be unread. So this checks
        // twice.
        wasIdle = left <= 0;
        checkAgainIn(Math.max(left, 1));
      },
    );
  }

  /**
   * Waits until the program waits for input, as `Pty.inputState()` tells, and
   * consumes all that it wrote before. Where the state is `unknown`, as on
   * macOS, 500 ms without output count as waiting.
   *
   * @throws {ExpectError} At the timeout, or if the output ends first.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  waitForInput(options: WaitOptions = {}): Promise<string> {
    return this.#output.waitForInput(options, () => this.#output.take());
  }

  /**
   * Waits until echo is off, as at a password prompt. Consumes no output.
   *
   * @throws {PtyError} `ENOSYS` on Windows.
   * @throws {ExpectError} At the timeout, or if the output ends first.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async waitForNoEcho(options: WaitOptions = {}): Promise<void> {
    needAbility("modes", "waitForNoEcho");
    const { pty } = this.#output;
    let interval = 1;
    await this.#output.wait(
      "echo to be turned off",
      options,
      (checkAgainIn) => {
        if (!pty.closed && !pty.getAttributes().echo) return true;
        // The kernel announces no change of modes.
        checkAgainIn(interval = Math.min(2 * interval, MAX_ECHO_CHECK_MS));
      },
    );
  }

  /**
   * Types `data`, a string as UTF-8. A line of any length arrives whole.
   * There is no time limit unless `options`
   * gives one. At a timeout or an abort, the part that the terminal has not yet
   * taken is dropped.
   *
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   * @throws {ExpectError} At the timeout.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async send(
    data: string | Uint8Array,
    options: WaitOptions = {},
  ): Promise<void> {
    // A copy, so that the caller may reuse its buffer at once.
    const own = typeof data === "string"
      ? toUtf8(data)
      : new Uint8Array(toBytes("data", data));
    await this.#send((typist, signal) => typist.type(own, signal), options);
  }

  /**
   * Types `text`, then Enter. Outside line mode, Enter comes once the program
   * has acted on the text. `options` are those of `send`.
   *
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   * @throws {ExpectError} At the timeout.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async sendLine(text: string, options: WaitOptions = {}): Promise<void> {
    const line = `${checkString("text", text)}\r`;
    // Without modes, nothing takes a newline for Enter.
    const keys = backend().has.modes ? line : line.replace(/\r?\n/g, "\r");
    const bytes = toUtf8(keys);
    await this.#send(
      (typist, signal) => typist.typeLine(bytes, signal),
      options,
    );
  }

  /**
   * Sends what xterm sends for each key, in the program's cursor key mode.
   * Outside line mode, each key comes once the program has acted on the last.
   *
   * @throws {TypeError} If a key has no such name.
   * @throws {PtyError} `EBADF` or `EIO` if the terminal is closed.
   */
  async press(...keys: Key[]): Promise<void> {
    const [normal, application] = encodeForBothModes(keys);
    await this.#type(async () => {
      if (String(normal) !== String(application)) await this.#output.catchUp();
      const { applicationCursor } = this.#output.pump.scanner.modes;
      return (typist) => typist.press(applicationCursor ? application : normal);
    });
  }

  #send(typing: Typing, options: WaitOptions): Promise<void> {
    return this.#output.limitSend(
      options,
      (signal) => this.#type(() => typing, signal),
    );
  }

  /** Types, and reads the output from the moment that the typing is blocked. */
  async #type(
    prepare: () => Typing | Promise<Typing>,
    signal?: AbortSignal,
  ): Promise<void> {
    const output = this.#output;
    const { written } = await output.type(prepare, signal);
    const typist = Typist.of(output.pty);
    // A child that is blocked on its own output would never read the rest.
    let stop: (() => void) | undefined;
    const unwatch = typist.whenBlocked(() => {
      stop ??= output.listen({ onChange() {}, onError: () => stop!() });
    });
    try {
      await written;
    } finally {
      unwatch();
      stop?.();
      await waiter().whenIdle();
    }
  }
}

function decoderFor(label: string): TextDecoder {
  try {
    return new TextDecoder(label, { ignoreBOM: true });
  } catch {
    throw new RangeError(
      `encoding must be a label that TextDecoder knows, not ${show(label)}`,
    );
  }
}
