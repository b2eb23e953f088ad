/** What the protocol needs from each kind of shell. */

export interface Dialect {
  /** Start an interactive shell that reads its input, and no start-up file. */
  readonly args: readonly string[];
  /** Make the shell run a command with `-c`, and read no start-up file. */
  readonly plainArgs: readonly string[];
  /**
   * Defines the functions that `protocol.ts` calls, and installs the prompt
   * hook. `$_openpt_terminal` is the terminal's path.
   */
  readonly setup: string;
  /**
   * Whether `_openpt_read` takes the command from a second line, as the shell
   * cannot parse a long one.
   */
  readonly readsCommand: boolean;
  /** The code that runs `$_openpt_command`. It must hold no quotes and no `<<`. */
  readonly run: string;
  /** A command that reads the user's start-up files. */
  readonly rc: string;
}

/** The shell traps this signal, and drops the rest of its command. */
export const ABANDON_SIGNAL = "SIGVTALRM";

/** A tag for shell code, which is written as it is, but for `\${`. */
export function sh(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values).replaceAll("\\${", "${");
}
