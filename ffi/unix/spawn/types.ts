import type { PtyError } from "../../libc/error.ts";
import type { Variables } from "../../runtime/types.ts";

/** Its paths are absolute. */
export interface Sandbox {
  readonly read: readonly string[];
  readonly write: readonly string[];
  readonly net: boolean;
}

export type Limits = Partial<
  Record<
    "cpuSeconds" | "memoryBytes" | "fileBytes" | "processes" | "openFiles",
    number
  >
>;

export interface Restrictions {
  readonly sandbox?: Sandbox;
  readonly limits?: Limits;
  readonly uid?: number;
  readonly gid?: number;
}

/** What the user asked to run. No string holds a NUL, and `cwd` is absolute. */
export interface Command {
  readonly name: string;
  /** All arguments, from the zeroth. */
  readonly argv: readonly string[];
  readonly variables: Variables;
  readonly cwd: string | undefined;
  readonly restrictions?: Restrictions;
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
  readonly variables: Variables;
  readonly cwd: string | undefined;
}

/** Runs in the program's place, and execs it. It reports on descriptor 3 until then. */
export interface ExecHelper extends Execution {
  /** Whether it takes the controlling terminal itself. */
  readonly takesTerminal: boolean;
  /**
   * What it must be sent on descriptor 3. Its standard error then goes there too,
   * and the program's waits as 4.
   */
  readonly plan?: Uint8Array;
  /** Why the program has not started, given all that the step reported. */
  failureIn?(report: Uint8Array): PtyError | undefined;
}
