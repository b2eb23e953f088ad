import type { SpawnOptions } from "../pty/spawn_options.ts";

/** How the shell is started. */
export interface ShellOptions extends Omit<SpawnOptions, "stderr" | "argv0"> {
  /** Characters in a line. @default {80} */
  cols?: number;
  /** Lines on the screen. @default {24} */
  rows?: number;
}

/** The limits of one call. None of them stops the command. */
export interface ShellWaitOptions {
  /**
   * Milliseconds until the result is `running`, or `Infinity`. @default {30000}
   */
  timeout?: number;
  /** The most characters in the result's `output`. @default {1048576} */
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
   * timeout; or the shell itself has ended.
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
}
