/** What the jobs need from a PTY library, in the shape that all of them fit. */
export interface Driver {
  /** Allocates a terminal and closes it. */
  allocate?(): unknown;
  /** Gives a function that makes the four POSIX calls, then `close`. */
  posix?(): Promise<() => void>;
  /** Runs `/bin/true` in a sandbox, and gives its exit code. */
  confined?(): Promise<number>;
  /** Opens a shell, and gives a function that runs `true` in it. */
  shell?(): Promise<() => Promise<number | null>>;
  /** Starts a program, and gives a function that waits in vain for it to ask. */
  waiter?(
    command: string,
    args: string[],
  ): Promise<(ms: number) => Promise<unknown>>;
  start(
    command: string,
    args: string[],
    onData: OnData,
  ): Running | Promise<Running>;
}

export type OnData = (data: Uint8Array | string) => void;

export interface Running {
  write(data: string): unknown;
  /** The exit code, once the output has ended too. */
  done: Promise<number>;
}
