import type { Signature } from "../symbols.ts";

/** A thread that blocks in `poll`, so that the JavaScript thread need not. */
export interface PollThread {
  /** Starts one `poll` without a timeout. `fds` is an address. */
  poll(fds: number, count: number): void;
  /** Sets whether the `poll` under way keeps the host running. */
  keepAlive(keep: boolean): void;
}

/** All that differs between Deno and Bun. */
export interface Runtime {
  readonly os: string;
  readonly arch: string;
  readonly inWorker: boolean;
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
  /** `onReturn` is called on this thread after each `poll`. */
  startPollThread(library: string, onReturn: () => void): PollThread;
  /** Lets the host end although `timer` is pending. */
  unrefTimer(timer: ReturnType<typeof setTimeout>): void;

  /** The host's variables, if the runtime keeps them apart from `environ`. */
  variables?(): Record<string, string | undefined>;
  /** Throws unless the host may run `program`, an absolute path. */
  checkRun?(program: string, variables: ReadonlyMap<string, string>): void;
  /** The runtime's own executable, if it can serve as a spawn step. */
  executable?(): string;
}
