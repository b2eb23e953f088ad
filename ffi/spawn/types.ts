/** What the user asked to run. No string holds a NUL, and `cwd` is absolute. */
export interface Command {
  readonly name: string;
  /** All arguments, from the zeroth. */
  readonly argv: readonly string[];
  readonly variables: ReadonlyMap<string, string>;
  readonly cwd: string | undefined;
}

/** A command that has been resolved and permitted. */
export interface Program extends Command {
  /** The absolute path of the file to execute. */
  readonly path: string;
}

/** What `posix_spawn` runs: the program itself, or a step that leads to it. */
export interface Execution {
  readonly path: string;
  readonly argv: readonly string[];
  /** `NAME=value` entries. */
  readonly environment: readonly string[];
  readonly cwd: string | undefined;
}
