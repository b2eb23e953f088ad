/**
 * What the layers above need from a family of systems. `unix/backend.ts` and
 * `windows/backend.ts` implement it. Terminal modes and job control are optional.
 */
import type { ErrnoName } from "./libc/abi.ts";
import type { PtyError } from "./libc/error.ts";
import type { PollThread, Variables } from "./runtime/types.ts";
import type { Command, ExitStatus, Program } from "./unix/spawn/types.ts";

/** What only some back ends can do. */
export interface Abilities {
  /** A terminal has modes, such as echo, that the host can read and set. */
  readonly modes: boolean;
  /** A terminal has a file descriptor and a path, and so can a child's streams. */
  readonly descriptors: boolean;
  /** There are sessions, process groups, and every signal. */
  readonly jobControl: boolean;
  /** A child can be given `sandbox`, `limits`, `uid` and `gid`. */
  readonly restrictions: boolean;
  /** The output holds only what the child wrote, and holds it by the child's exit. */
  readonly exactOutput: boolean;
}

export interface Backend {
  /** For messages. */
  readonly name: string;
  readonly has: Abilities;
  /** The command that node-pty starts if it is given none. */
  readonly defaultShell: string;

  /** Returns a monotonic time in milliseconds, which fake timers do not affect. */
  now(): number;
  /** Blocks this thread. With 0, it only lets another one run. */
  pause(ms: number): void;
  /** Returns the error with the message `Cannot <action>: <reason> (<code>)`. */
  error(
    code: ErrnoName,
    syscall: string,
    action: string,
    details: { reason: string; path?: string },
  ): PtyError;
  /** Throws if there is no such signal. */
  signalNumber(signal: string | number): number;

  hostVariables(): Variables;
  /** Returns the name under which `variables` has, or would have, that variable. */
  variableName(variables: Variables, name: string): string;
  hostDirectory(): string;
  /** Resolves `.` and `..` without following links. */
  absolutePath(path: string, base?: string): string;
  /** Takes the decoded parts of a `file:` URL. Returns nothing if it names no file. */
  pathOfUrl(host: string, pathname: string): string | undefined;
  /** Finds the file to run, and checks the host's permission to run it. */
  resolveProgram(command: Command): Program;

  openTerminal(size: TerminalSize): TerminalDevice;
  openPoller(): Poller;
  startPollThread(onReturn: () => void, wake: () => void): PollThread;
  /** Closes all that is open, as the end of the process would. */
  closeAll(): void;
}

interface TerminalSize {
  cols: number;
  rows: number;
  pixelWidth: number;
  pixelHeight: number;
}

/** Bytes in both directions. No method blocks. */
export interface Stream {
  /** The number by which a `Poller` knows it, or -1 once it is closed. */
  readonly fd: number;
  /** Returns `null` at the end, and `undefined` if nothing has come yet. */
  read(): Uint8Array | null | undefined;
  /** Returns how many bytes were accepted, which may be 0. */
  write(bytes: Uint8Array): number;
  /** Whether the other end is closed. */
  isHungUp(): boolean;
  close(): void;
}

/** The host's end of a terminal. */
export interface TerminalDevice extends Stream {
  readonly path: string;
  size: TerminalSize;
  /** How many bytes of output to read ahead while a child is running. */
  readonly readAhead: number;
  /** Called when the child has exited and the terminal stays in use. */
  onChildExited(): void;
  /** Lets the output end once the last process has left the terminal. */
  releaseSlave(): void;
  /**
   * Starts a child, on a back end without job control. `rawArguments` takes the
   * place of the program's arguments, unquoted.
   */
  startTree?(program: Program, rawArguments?: string): ProcessTree;
}

/** A child whose exit can be awaited. */
export interface Exiting {
  /** Becomes readable at the exit, or just before it. */
  readonly exitDescriptor: { readonly fd: number } | undefined;
  /** Returns nothing while the child runs. */
  status(): ExitStatus | undefined;
}

/** A child with all that it starts. */
export interface ProcessTree extends Exiting {
  readonly pid: number;
  /** Asks all its processes to end, by ending their terminal. */
  hangUp(): void;
  /** Ends all its processes. The status then names `signal`. */
  terminate(signal: number): void;
  /** Frees it after the child's exit. Any other process lives on. */
  release(): void;
}

export interface Interest {
  readonly read: boolean;
  readonly write: boolean;
}

export type OnReady = (fd: number, isHungUp: boolean) => void;

/**
 * A set of streams that the poll thread sleeps on. A stream is reported once
 * each time that it is armed.
 */
export interface Poller {
  /** Returns true if a sleep in progress would miss the event, and must restart. */
  arm(fd: number, wanted: Interest): boolean;
  /** Call it before `fd` is closed. Returns true if a sleep must restart. */
  remove(fd: number): boolean;
  /** Calls `onReady` for at most `limit` ready streams, without blocking. */
  collect(limit: number, onReady: OnReady): void;
  /** Makes `thread` block until an event, a call to `wake`, or `ms` from now. */
  sleep(thread: PollThread, ms: number): void;
  wake(): void;
  /** Call it after each sleep. */
  endSleep(wasWoken: boolean): void;
  /** Blocks until a woken thread has returned, for at most `ms`. */
  awaitThread(ms: number): void;
  /** Do not call it during a sleep. */
  close(): void;
}
