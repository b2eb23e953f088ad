/**
 * `long` is any 64-bit integer or a raw address. `address` is a returned
 * pointer, which `Number()` turns into an address on any runtime.
 */
export type CType = "int" | "long" | "buffer" | "address" | "void";

export type Signature = readonly [
  result: CType,
  parameters: readonly CType[],
  cName?: string,
];

/** Environment variables. A map is never changed, so a cache can key on it. */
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
  /** Starts one `poll`. `fds` is an address. */
  poll(fds: number, count: number, timeout: number): void;
  /** Sets whether a `poll` keeps the host running. At first it does not. */
  keepAlive(keep: boolean): void;
}

export interface PollThreadOptions {
  readonly library: string;
  /** Follows each `poll`, on this thread and in a later turn of its loop. */
  onReturn(): void;
  /** Cuts the `poll` under way short, if there is one. */
  wake(): void;
  /** Whether to block until the thread has taken its descriptors. */
  readonly waitsForStart: boolean;
}

/** Runs the script that follows `argv`, and reads no file of the user's. */
interface Launcher {
  path(): string;
  readonly argv: readonly string[];
  readonly variables: Readonly<Record<string, string>>;
}

/** All that differs between Deno, Bun and Node. */
export interface Runtime {
  readonly os: string;
  readonly arch: string;
  /** How many free descriptors `startPollThread` needs. */
  readonly pollThreadDescriptors: number;

  /** Binds the functions of `table` that `library` has. */
  open(
    library: string,
    table: Record<string, Signature>,
  ): Record<string, unknown>;
  /** A `long` argument in the form that keeps a hot call on the fast path. */
  long(value: number): number | bigint;
  addressOf(buffer: Uint8Array): number;
  /** Maps C memory without copying it. */
  view(address: number, length: number): ArrayBuffer;
  startPollThread(options: PollThreadOptions): PollThread;
  /** How to start the runtime again, unless the executable is a program's own. */
  launcher(): Launcher | undefined;

  /** Names and values in turn, if the runtime keeps them apart from `environ`. */
  variables?(): string[];
  /** Throws unless the host may run `program`. It may ask the person. */
  checkRun?(program: RunRequest, hostVariables: () => Variables): void;
  /** Whether the host may run `path` without asking. */
  mayRun?(path: string): boolean;
  /** Calls `listener` when the program is over, though the process may go on. */
  onUnload?(listener: () => void): void;
  /** Whether the host listens for `signal` through the runtime's own API. */
  hasSignalListener?(
    signal: "SIGHUP" | "SIGINT" | "SIGQUIT" | "SIGTERM",
  ): boolean;
}
