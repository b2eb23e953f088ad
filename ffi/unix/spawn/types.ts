/** The types that describe what to spawn. */
import type { PtyError } from "../../libc/error.ts";
import type { Variables } from "../../runtime/types.ts";

/**
 * A signal's name. SIGSTKFLT and SIGPWR exist only on Linux, SIGEMT and SIGINFO
 * only on macOS and FreeBSD. A real-time signal is named by its number, as in
 * `"SIG34"`.
 */
// deno-fmt-ignore
export type Signal =
  | "SIGABRT" | "SIGALRM" | "SIGBUS" | "SIGCHLD" | "SIGCONT" | "SIGEMT"
  | "SIGFPE" | "SIGHUP" | "SIGILL" | "SIGINFO" | "SIGINT" | "SIGIO" | "SIGKILL"
  | "SIGPIPE" | "SIGPROF" | "SIGPWR" | "SIGQUIT" | "SIGSEGV" | "SIGSTKFLT"
  | "SIGSTOP" | "SIGSYS" | "SIGTERM" | "SIGTRAP" | "SIGTSTP" | "SIGTTIN"
  | "SIGTTOU" | "SIGURG" | "SIGUSR1" | "SIGUSR2" | "SIGVTALRM" | "SIGWINCH"
  | "SIGXCPU" | "SIGXFSZ" | `SIG${number}`;

/** How a child ended. */
export interface ExitStatus {
  /** Whether it exited by itself with code 0. */
  success: boolean;
  /** Its exit code, or 128 + n if signal n killed it. */
  code: number;
  /** The signal that killed it, if one did. */
  signal: Signal | null;
}

/** What a sandboxed child may access. The paths are absolute. */
export interface Sandbox {
  readonly read: readonly string[];
  readonly write: readonly string[];
  readonly protect: readonly string[];
  readonly hide: readonly string[];
  readonly scratch: boolean;
  /** A list holds the hosts that the proxy may reach. */
  readonly net: boolean | "loopback" | readonly string[];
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
  /** All arguments, including `argv[0]`. */
  readonly argv: readonly string[];
  readonly variables: Variables;
  readonly cwd: string | undefined;
  readonly restrictions?: Restrictions;
}

/**
 * A command that has been resolved to a file and passed the permission check.
 */
export interface Program extends Command {
  /** The absolute path of the file to execute. */
  readonly path: string;
}

/** What `posix_spawn` runs: the program itself, or an exec helper. */
export interface Execution {
  readonly path: string;
  readonly argv: readonly string[];
  readonly variables: Variables;
  readonly cwd: string | undefined;
}

/**
 * A process that runs in the program's place, prepares itself, and execs the
 * program. Until then, it reports to the host on descriptor 3.
 */
export interface ExecHelper extends Execution {
  /** Whether the helper acquires the controlling terminal itself. */
  readonly takesTerminal: boolean;
  /**
   * The bytes that the host must send to the helper's descriptor 3. With a
   * plan, the helper's standard error also goes to that socket, and the
   * program's standard error is saved as descriptor 4.
   */
  readonly plan?: Uint8Array;
  /** More descriptors for the helper: a path to open, or one of the host's. */
  readonly files?: readonly (string | number)[];
  /** Returns the error in the helper's full report, or `undefined` if none. */
  failureIn?(report: Uint8Array): PtyError | undefined;
}
