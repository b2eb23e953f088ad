/** How a child is started. */
export interface SpawnOptions {
  /** The child's working directory, and its `PWD`. By default it is the host's. */
  cwd?: string | URL;
  /** Variables laid over the host's. `undefined` removes a name. */
  env?: Record<string, string | undefined>;
  /** Inherits none of the host's variables. A `sandbox` gets all only at `false`. */
  clearEnv?: boolean;
  /** The child's `TERM`: this, else `env.TERM`, else `"xterm-256color"`. */
  term?: string;
  /** The child's name for itself. `"-bash"` starts a login shell. */
  argv0?: string;
  /** `"piped"` sends standard error to `PtyProcess.stderr`. @default {"pty"} */
  stderr?: "pty" | "piped";
  /** Aborting acts as `PtyProcess.close()`. */
  signal?: AbortSignal;
  /**
   * Confines the child for good, on Linux. It may use the system's own files, its
   * program and its terminal, and nothing else that is not named here, not even
   * `cwd`. It inherits only `PATH`, `HOME`, `LANG`, `LC_*` and `TZ`, unless
   * `clearEnv` is given. Where that cannot be done, the spawn fails with `ENOSYS`.
   */
  sandbox?: {
    /** Files and folders to read and execute. A relative path is against `cwd`. */
    read?: readonly (string | URL)[];
    /** Those to write as well. */
    write?: readonly (string | URL)[];
    /** Allows IP sockets, to any address. @default {false} */
    net?: boolean;
  };
  /** Hard resource limits. All but `processes` count each process by itself. */
  limits?: {
    /** CPU time until SIGKILL. */
    cpuSeconds?: number;
    /** Private writable memory, used or only reserved. Linux only. */
    memoryBytes?: number;
    /** The size up to which it can write a file. */
    fileBytes?: number;
    /** All processes and threads of the child's user. It does not bind root. */
    processes?: number;
    /** Open descriptors. */
    openFiles?: number;
  };
  /** The child's user, who then owns the terminal. Drops the supplementary groups. */
  uid?: number;
  /** The child's group. Drops the supplementary groups. */
  gid?: number;
}
