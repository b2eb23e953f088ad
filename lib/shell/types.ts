import type { PtyOptions } from "../pty/options.ts";
import type { SpawnOptions } from "../pty/spawn_options.ts";

/** How the shell is started. */
export interface ShellOptions
  extends PtyOptions, Omit<SpawnOptions, "stdin" | "stderr" | "argv0"> {
  /** bash or zsh, by name or path. @default {"bash"} */
  shell?: string;
  /**
   * Gives the shell the user's own set-up: the variables of their login shell,
   * and then its own rc file. `env` still wins, and pagers stay off.
   * @default {false}
   */
  rc?: boolean;
}

/** What one call waits for, and its limits. None of them stops the command. */
export interface ShellWaitOptions {
  /**
   * Milliseconds until the result is `running`, or `Infinity`. @default {30000}
   */
  timeout?: number;
  /**
   * Keeps the call waiting when the command waits for input. A RegExp, or any
   * string but `"done"`, also ends the call once the text since the last result
   * has it. The result then has `matched`.
   */
  until?: RegExp | string;
  /**
   * Gets the result's text while the call waits: each line once it is complete,
   * and the unfinished rest as the call returns. If it throws, the call rejects.
   */
  onOutput?: (text: string) => void;
  /**
   * The most characters in the result's `output`, which never has more than
   * 268435456. @default {1048576}
   */
  maxOutput?: number;
  /**
   * Aborting rejects the call with the signal's reason, and loses no output.
   */
  signal?: AbortSignal;
}

/** Where a command stands. */
export interface ShellResult {
  /**
   * The command has finished, waits for input, or was still going at the
   * timeout or at a match of `until`; or the shell itself has ended.
   */
  state: "done" | "input" | "running" | "closed";
  /**
   * Plain text since the last result, with no prompt and no echo of the
   * command.
   */
  output: string;
  /** How many characters were cut from the middle to fit `maxOutput`. */
  dropped: number;
  /** The command's exit code at `done`, and the shell's at `closed`. */
  code: number | null;
  /** The shell's directory, as of the last command that finished. */
  cwd: string;
  /** Present if the output has matched `until`. */
  matched?: true;
}
