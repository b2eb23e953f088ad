import {
  checkInteractOptions,
  type InteractOptions,
} from "../drive/hand_over.ts";
import { needAbility, quote, systemError } from "../../ffi/mod.ts";
import type { PtyProcess } from "../pty/pty.ts";
import { checkCString, checkString } from "../validate.ts";
import { encodeKey } from "../text/extended_keys.ts";
import type { Key } from "../text/keys.ts";
import { toCall } from "./call.ts";
import type { CommandInput } from "./command_input.ts";
import { interact } from "./interact.ts";
import { open } from "./open.ts";
import { type Recipe, toRecipe } from "./options.ts";
import type { Runner } from "./runner.ts";
import type { ShellOptions, ShellResult, ShellWaitOptions } from "./types.ts";

/**
 * A command this long takes the shell several seconds, and twenty times its
 * size in memory.
 */
const MAX_COMMAND_LENGTH = 2 ** 24;

let createShell: (runner: Runner, recipe: Recipe) => Shell;

/**
 * Starts bash, 3.2 or later, or zsh. It has no history and no pagers, and
 * without `rc` no start-up files. Deno needs `--allow-ffi`, and `--allow-run`
 * for that shell.
 *
 * @throws {TypeError} If an option is invalid, or `shell` is neither of the two.
 * @throws {PtyError} If the shell cannot be started, as for `spawn()`.
 * @throws {Error} If the shell or a start-up file ends or does not finish. The
 *   message has what it printed.
 */
export async function openShell(options: ShellOptions = {}): Promise<Shell> {
  needAbility("jobControl", "./shell");
  const recipe = toRecipe(options);
  return createShell(await open(recipe), recipe);
}

/**
 * A shell from `openShell()`. Its directory, variables and functions persist
 * between commands.
 */
export class Shell implements AsyncDisposable {
  /** The shell itself. A `Screen` on its terminal takes no output away. */
  readonly process: PtyProcess;
  readonly #runner: Runner;
  readonly #recipe: Recipe;
  /** Includes the forks that are still opening. */
  readonly #forks = new Set<Promise<Shell>>();
  #leaveParent: (() => void) | undefined;

  static {
    createShell = (runner, recipe) => new Shell(runner, recipe);
  }

  private constructor(runner: Runner, recipe: Recipe) {
    this.process = runner.process;
    this.#runner = runner;
    this.#recipe = recipe;
  }

  /**
   * `running` from `exec` until a call has returned that command's end, even if
   * the command is over. `closed` once the shell has ended.
   */
  get state(): "idle" | "running" | "closed" {
    return this.#runner.state;
  }

  /**
   * Runs `command`, which may have any number of lines.
   *
   * @throws {Error} Unless `state` is `idle`, so that no exit code goes unseen.
   * @throws {TypeError} If `command` is no string, or holds a NUL.
   * @throws {RangeError} If `command` has more than 16777216 characters.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async exec(
    command: string,
    options: ShellWaitOptions = {},
  ): Promise<ShellResult> {
    if (checkString("command", command).length > MAX_COMMAND_LENGTH) {
      throw new RangeError(
        `command must have at most ${MAX_COMMAND_LENGTH} characters, not ${command.length}`,
      );
    }
    checkCString("command", command);
    const call = toCall(options);
    if (this.state !== "idle") {
      const reason = this.state === "closed"
        ? "the shell has ended; wait gives its code, and openShell a new shell"
        : this.#runner.isBusy
        ? "another is under way; use wait, send or interrupt"
        : "the last one has ended, but no call has returned its result; use wait";
      throw new Error(`Cannot run a command: ${reason}`);
    }
    this.#runner.start(command);
    return await this.#runner.result(call);
  }

  /**
   * Types `text` into the command under way; a `"\n"` at its end is the Enter
   * key. What the command leaves unread is dropped at its end.
   *
   * @throws {Error} If no command is under way.
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time or a limit is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async send(
    text: string,
    options: ShellWaitOptions = {},
  ): Promise<ShellResult> {
    checkString("text", text);
    const call = toCall(options);
    this.#inputFor("send text").send(text);
    return await this.#runner.result(call);
  }

  /**
   * Presses keys, such as `"Down"` and `"Enter"`, in the command under way.
   * Outside line mode, each key comes once the program has acted on the last.
   *
   * @throws {Error} If no command is under way.
   * @throws {TypeError} If a key has no such name, or an option is invalid.
   * @throws {RangeError} If a time or a limit is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async press(
    keys: Key | readonly Key[],
    options: ShellWaitOptions = {},
  ): Promise<ShellResult> {
    const { modes } = this.#runner.transcript;
    const sequences = [keys].flat().map((key) => encodeKey(key, modes));
    const call = toCall(options);
    this.#inputFor("press keys").press(sequences);
    return await this.#runner.result(call);
  }

  /**
   * Waits again for the command under way. If there is none, gives the last
   * one's code.
   *
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time or a limit is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async wait(options: ShellWaitOptions = {}): Promise<ShellResult> {
    return await this.#runner.result(toCall(options));
  }

  /**
   * Ends the command under way with all that it has started, and not the shell:
   * with Ctrl-C, after a second with SIGTERM, and after another with SIGKILL. A
   * short `timeout` hastens them. For Ctrl-C alone, send `"\x03"`.
   *
   * @throws {TypeError} If an argument has the wrong type.
   * @throws {RangeError} If a time or a limit is out of range.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  async interrupt(options: ShellWaitOptions = {}): Promise<ShellResult> {
    const call = toCall(options);
    const runner = this.#runner;
    const leave = runner.isBusy ? runner.command.interrupt(call) : undefined;
    return await runner.result(call, false).finally(leave);
  }

  /**
   * Hands the command under way to the person at the host's terminal, until it
   * ends, they press `escape`, or `signal` aborts. They first see the output
   * that no earlier call has returned. If there is no command, gives the last
   * one's code.
   *
   * @throws {TypeError} If an option is invalid.
   * @throws {Error} If another call already has the host's terminal.
   */
  async interact(options: InteractOptions = {}): Promise<ShellResult> {
    checkInteractOptions(options);
    const { pty } = this.process;
    if (this.#runner.isBusy && !pty.closed) {
      await interact(this.#runner, options);
    }
    // The output can end just before the shell does.
    const timeout = pty.closed ? undefined : 0;
    return await this.#runner.result(toCall({ timeout }));
  }

  /**
   * Opens a second shell on a terminal of its own, with this one's directory,
   * variables, functions, aliases, size, limits and sandbox.
   *
   * @throws {Error} If a command is under way, or this shell has ended.
   * @throws {PtyError} If the shell cannot be started, as for `spawn()`.
   */
  async fork(): Promise<Shell> {
    if (this.#runner.isBusy) {
      throw new Error("Cannot fork the shell: a command is under way");
    }
    const opening = this.#openFork();
    const forget = (): void => void this.#forks.delete(opening);
    this.#forks.add(opening);
    opening.then((fork) => fork.#leaveParent = forget, forget);
    return await opening;
  }

  /**
   * Hangs up the shell, its jobs and its forks. May be called any number of
   * times.
   *
   * @throws {PtyError} With `ECHILD` if other code took the shell's exit status.
   */
  async close(): Promise<void> {
    await Promise.all([
      this.#runner.close(),
      ...[...this.#forks].map((fork) =>
        fork.then((fork) => fork.close(), () => {})
      ),
    ]);
    this.#leaveParent?.();
  }

  /**
   * Calls `close()`, for `await using`.
   *
   * @throws {PtyError} What `close()` throws.
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #inputFor(action: string): CommandInput {
    if (this.#runner.isBusy) return this.#runner.command.input;
    throw new Error(
      `Cannot ${action}: no command is under way; wait gives the last one's result`,
    );
  }

  async #openFork(): Promise<Shell> {
    const { cwd, process: { pty } } = this.#runner;
    const { cols, rows } = pty.size;
    const state = await this.#runner.dump();
    if (!state) throw new Error("Cannot fork the shell: it has ended");
    // The host cannot see a directory in a private /tmp. The dump enters it.
    const start = this.#recipe.options.sandbox?.scratch ? "/" : cwd;
    const options = { ...this.#recipe.options, cwd: start, cols, rows };
    const recipe = { ...this.#recipe, options };
    const runner = await open(recipe, { process: this.process, state });
    if (runner.cwd === cwd) return new Shell(runner, recipe);
    await runner.close();
    const reason = `cannot enter ${quote(cwd)}`;
    throw systemError("ENOENT", "chdir", "fork the shell", {
      reason,
      path: cwd,
    });
  }
}
