/** The interface that the Deno, Bun and Node adapters implement. */

/**
 * The type of a C parameter or result. `long` is any 64-bit integer or a raw
 * address. `address` is a returned pointer, which `Number()` turns into an
 * address on any runtime.
 */
export type CType = "int" | "long" | "buffer" | "address" | "void";

export type Signature = readonly [
  result: CType,
  parameters: readonly CType[],
  cName?: string,
];

/**
 * Environment variables. The map is never mutated, so it can be a cache key.
 */
export type Variables = ReadonlyMap<string, string>;

/** What a permission check must know about a spawn. */
export interface RunRequest {
  /** The command as the user gave it. */
  readonly name: string;
  /** The absolute path of the file to execute. */
  readonly path: string;
  readonly variables: Variables;
}

/** A thread that blocks in `poll`, so that the JavaScript thread need not. */
export interface PollThread {
  /**
   * Starts one `poll` call. `fds` is the address of a `struct pollfd` array. On
   * a port, it is room for a count and one packet, and `count` is the port.
   */
  poll(fds: number, count: number, timeout: number): void;
  /** Sets whether a pending `poll` keeps the host running. Off at first. */
  keepAlive(keep: boolean): void;
}

export interface PollThreadOptions {
  readonly library: string;
  /** Whether to call Windows's `GetQueuedCompletionStatusEx` in place of `poll`. */
  readonly waitsOnPort?: boolean;
  /** Called after each `poll`, on this thread, in a later event loop turn. */
  onReturn(): void;
  /** Interrupts the current `poll`, if there is one. */
  wake(): void;
  /** Whether to block until the thread has opened its file descriptors. */
  readonly waitsForStart: boolean;
}

/**
 * A command that runs the script appended to `argv` in a new copy of the
 * runtime, without reading any of the user's files.
 */
interface Launcher {
  path(): string;
  readonly argv: readonly string[];
  readonly variables: Readonly<Record<string, string>>;
}

/** Everything that differs between Deno, Bun and Node. */
export interface Runtime {
  readonly os: string;
  readonly arch: string;
  /** How many free file descriptors `startPollThread` needs. */
  readonly pollThreadDescriptors: number;

  /**
   * Binds the functions of `table` that `library` has. Those in `hot` are called
   * so often that their speed counts for more than the time to bind them.
   */
  open(
    library: string,
    table: Record<string, Signature>,
    hot?: readonly string[],
  ): Record<string, unknown>;
  /**
   * Converts a `long` argument to the type that keeps a call on the runtime's
   * FFI fast path.
   */
  long(value: number): number | bigint;
  addressOf(buffer: Uint8Array): number;
  /** Maps C memory without copying it. */
  view(address: number, length: number): ArrayBuffer;
  startPollThread(options: PollThreadOptions): PollThread;
  /**
   * Returns the command that starts another copy of the runtime, or `undefined`
   * if the executable is a compiled program that cannot act as one.
   */
  launcher(): Launcher | undefined;

  /**
   * Returns the environment as alternating names and values. Only a runtime
   * that keeps its own copy, apart from `environ`, has this method.
   */
  variables?(): string[];
  /** Throws unless the host may run `program`. It may prompt the user. */
  checkRun?(program: RunRequest, hostVariables: () => Variables): void;
  /** Returns whether the host may run `path` without a prompt. */
  mayRun?(path: string): boolean;
  /** Returns the state of the permission to connect to `host:port`. */
  netPermission?(target: string): "granted" | "prompt" | "denied";
  /**
   * Calls `listener` when the host's program ends, even if its process stays.
   */
  onUnload?(listener: () => void): void;
  /** Returns whether the runtime's own API has a listener for `signal`. */
  hasSignalListener?(
    signal: "SIGHUP" | "SIGINT" | "SIGQUIT" | "SIGTERM",
  ): boolean;
}
