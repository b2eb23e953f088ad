import type { SandboxOptions } from "../sandbox/options.ts";

/** Options for starting a child. */
export interface SpawnOptions {
  /** The child's working directory and `PWD`. The default is the host's. */
  cwd?: string | URL;
  /**
   * Environment variables to add to the host's, or to override them. A value of
   * `undefined` removes the variable.
   */
  env?: Record<string, string | undefined>;
  /**
   * If `true`, the child inherits none of the host's environment variables. A
   * child with a `sandbox` inherits all of them only if this is `false`.
   */
  clearEnv?: boolean;
  /** The child's `TERM`. Defaults to `env.TERM`, then `"xterm-256color"`. */
  term?: string;
  /** The child's `argv[0]`. For example, `"-bash"` starts a login shell. */
  argv0?: string;
  /**
   * Where standard input comes from. `"piped"` takes it from
   * `PtyProcess.stdin`, byte for byte. The output still goes to the terminal.
   * @default {"pty"}
   */
  stdin?: "pty" | "piped";
  /**
   * Where standard error goes. `"piped"` sends it to `PtyProcess.stderr`.
   * @default {"pty"}
   */
  stderr?: "pty" | "piped";
  /** Aborting this signal has the same effect as `PtyProcess.close()`. */
  signal?: AbortSignal;
  /**
   * Sandboxes the child irreversibly, on Linux. The child can access the
   * system's files, its own executable, its terminal and the paths listed here,
   * and nothing else, not even `cwd`. Unless `clearEnv` is given, it inherits
   * only `PATH`, `HOME`, `LANG`, `LC_*` and `TZ`. If the sandbox is
   * unavailable, the spawn fails with `ENOSYS`.
   */
  sandbox?: SandboxOptions;
  /** Hard resource limits. All except `processes` apply per process. */
  limits?: {
    /** The CPU time after which the process gets SIGKILL, or on macOS SIGXCPU. */
    cpuSeconds?: number;
    /** Private writable memory, whether used or only reserved. Linux only. */
    memoryBytes?: number;
    /** The maximum size of a file that the process writes. */
    fileBytes?: number;
    /**
     * The maximum number of processes and threads that the child's user may
     * have in total. It does not apply to root.
     */
    processes?: number;
    /** The maximum number of open file descriptors. */
    openFiles?: number;
  };
  /**
   * The user ID to run the child as. That user also owns the terminal. Setting
   * it drops the supplementary groups.
   */
  uid?: number;
  /** The group ID to run as. Setting it drops the supplementary groups. */
  gid?: number;
}

// deno-fmt-ignore
export const SPAWN_OPTIONS: readonly (keyof SpawnOptions)[] = [
  "cwd", "env", "clearEnv", "term", "argv0", "stdin", "stderr", "signal",
  "sandbox", "limits", "uid", "gid",
];
