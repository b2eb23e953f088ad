import { forwardOutput } from "../drive/forward.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import { Typist } from "../drive/typist.ts";
import { backend, type ExitStatus } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { PtyOptions } from "../pty/options.ts";
import { ALL_OPTIONS, spawnNow } from "../pty/spawn.ts";
import type { SpawnOptions } from "../pty/spawn_options.ts";
import {
  checkBoolean,
  checkChoice,
  checkDuration,
  checkLimit,
  checkOptions,
  toBytes,
} from "../validate.ts";
import { render } from "../text/plain_text.ts";
import { OutputCollector } from "./collect.ts";
import { feed, feedPipe } from "./feed.ts";
import { toText, withCutMarked } from "./text.ts";

/** Up to this size `text` is a plain property, so `console.log` shows it. */
const SMALL_OUTPUT = 64 * 1024;

const OPTIONS = [
  ...ALL_OPTIONS.filter((name) => name !== "stderr"),
  ...["input", "until", "answerQueries", "timeout", "maxOutput"],
];

/** How `run()` starts a child, and when it gives up on it. */
export interface RunOptions extends PtyOptions, Omit<SpawnOptions, "stderr"> {
  /**
   * Text to type, once the program waits for input. After it, the program gets
   * end of input whenever it waits for more, unless `raw` is set. `""` sends
   * only that end. With `stdin: "piped"`, it goes to the pipe byte for byte.
   */
  input?: string | Uint8Array;
  /**
   * `"exit"` does not wait for a job that still holds the terminal. @default
   * {"end"}
   */
  until?: "end" | "exit";
  /**
   * Answers what the program asks its terminal. By default it does, unless
   * `raw` is set.
   */
  answerQueries?: boolean;
  /** Milliseconds until the child is stopped. By default there is no limit. */
  timeout?: number;
  /** Bytes of output beyond which the child is stopped. @default {268435456} */
  maxOutput?: number;
}

/** What a child did under `run()`. */
export interface RunResult extends ExitStatus {
  /**
   * Whether the child exited by itself with code 0, and none of `timedOut`,
   * `truncated` and `aborted` is true.
   */
  success: boolean;
  /** The output, exactly as the terminal gave it. */
  output: Uint8Array;
  /**
   * The output as UTF-8, with `\r\n` turned into `\n`. Escape sequences stay.
   * If it is `truncated`, a last line says how many characters were cut.
   * Beyond 64 KiB, it is made from `output` when it is first read.
   */
  text: string;
  /** Whether `timeout` stopped the child. */
  timedOut: boolean;
  /** Whether there was more output than `maxOutput`. */
  truncated: boolean;
  /** Whether `signal` stopped the child. */
  aborted: boolean;
}

/**
 * Runs a program in a terminal until it has exited and its output has ended.
 * At `timeout`, at `maxOutput` or on abort it stops the child as
 * `PtyProcess.close()` does, and returns what it has, with `success` false.
 *
 * ```ts
 * import { run } from "@openpt/pty";
 *
 * const result = await run("sort", [], { input: "b\na\n", echo: false });
 * console.log(result.code, result.text); // 0, then a and b
 * ```
 *
 * @throws {TypeError} If an option is unknown, or an argument has the wrong
 *   type.
 * @throws {RangeError} If a size, a limit or the timeout is out of range.
 * @throws {PtyError} If the program cannot be started, as for `spawn()`.
 * @throws {Error} If the platform is unsupported, or the runtime denies a
 *   permission.
 * @throws {unknown} The reason of `options.signal`, if it is already aborted.
 */
export async function run(
  command: string | URL,
  args: readonly string[] = [],
  options: RunOptions = {},
): Promise<RunResult> {
  const {
    input,
    raw,
    signal,
    until = "end",
    answerQueries = !raw,
    timeout = Infinity,
    maxOutput = 256 * 1024 * 1024,
  } = checkOptions(options, OPTIONS);
  // A copy, so that the caller may reuse its buffer at once.
  const given = input === undefined ? undefined : toBytes("input", input);
  const inputBytes = given && given === input ? new Uint8Array(given) : given;
  checkChoice("until", until, ["end", "exit"]);
  checkBoolean("answerQueries", answerQueries);
  checkDuration("timeout", timeout);
  checkLimit("maxOutput", maxOutput);

  const { child, started } = spawnNow(command, args, options, {
    keepsUnreadOutput: true,
  });
  // If the exit status is lost, awaiting `status` below reports that.
  const stop = (): void => void child.close().catch(() => {});
  let timedOut = false;
  const cancelTimeout = timeout === Infinity
    ? undefined
    : waiter().deadline(timeout, () => {
      timedOut = true;
      stop();
    });
  let failure: Error | undefined;
  const typing = new AbortController();
  try {
    if (started) await started;
    // A child may well exit without reading all of its input. Only a line that
    // cannot be typed whole is a failure.
    if (child.stdin) feedPipe(child.stdin, inputBytes).catch(() => {});
    else if (inputBytes) {
      feed(child.pty, inputBytes, typing.signal).catch((error) => {
        if (error instanceof RangeError) failure = error, stop();
      });
    }
    const collector = new OutputCollector(maxOutput);
    // Reading goes on after the limit, so a child can write as it shuts down.
    const write = (chunk: Uint8Array): void => {
      const wasTruncated = collector.truncated;
      collector.add(chunk);
      if (collector.truncated && !wasTruncated) cancelTimeout?.(), stop();
    };
    const lingerMs = until === "exit" ? 0 : Infinity;
    const responder = answerQueries
      ? new QueryResponder(child.pty, "fixed")
      : undefined;
    await forwardOutput(child, { lingerMs, write, responder });
    const status = await child.status;
    cancelTimeout?.();
    if (failure) throw failure;
    const aborted = signal?.aborted ?? false;
    const { truncated } = collector;
    const success = status.success && !timedOut && !truncated && !aborted;
    const output = await collector.join();
    const result = {
      ...status,
      success,
      output,
      text: "",
      timedOut,
      truncated,
      aborted,
    };
    const echoedEofs = inputBytes ? Typist.of(child.pty).echoedEofs : 0;
    const { size } = child.pty;
    return withText(result, () => {
      const text = backend().has.exactOutput
        ? toText(output, echoedEofs)
        : render(output, size, true);
      return truncated
        ? withCutMarked(text, collector.droppedCharacters)
        : text;
    });
  } finally {
    cancelTimeout?.();
    if (inputBytes) typing.abort();
    await child.close();
  }
}

/** Sets `result.text`. For a large output that is a getter, to save memory. */
function withText(result: RunResult, convert: () => string): RunResult {
  const { output } = result;
  let text: string | undefined;
  const get = (): string => text ??= convert();
  return output.length <= SMALL_OUTPUT
    ? { ...result, text: get() }
    : Object.defineProperty(result, "text", { get, set: (to) => text = to });
}
