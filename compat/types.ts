/** The Unix surface of node-pty 1.1, under its own type names. */

/** The options that node-pty has on every system. */
export interface IBasePtyForkOptions {
  /** The child's `TERM`: this, else the environment's, else `"xterm"`. */
  name?: string;
  /** Characters in a line. @default {80} */
  cols?: number;
  /** Lines on the screen. @default {24} */
  rows?: number;
  /** The child's working directory, and its `PWD`. */
  cwd?: string;
  /** The child's whole environment, in place of the host's. */
  env?: { [key: string]: string | undefined };
  /** How text is encoded both ways. With `null`, `onData` gives Buffers. @default {"utf8"} */
  encoding?: string | null;
  /** Makes a write of just the pause or resume string act, not be sent. @default {false} */
  handleFlowControl?: boolean;
  /** The write that pauses output. @default {"\x13"} */
  flowControlPause?: string;
  /** The write that resumes output. @default {"\x11"} */
  flowControlResume?: string;
}

/** The options that node-pty has on Unix. */
export interface IPtyForkOptions extends IBasePtyForkOptions {
  /** Refused, unless it is the host's own: `posix_spawn` cannot change it. */
  uid?: number;
  /** Refused, unless it is the host's own. */
  gid?: number;
}

/** Options that node-pty ignores on Unix, as this does. */
export interface IWindowsPtyForkOptions extends IBasePtyForkOptions {
  /** Ignored. */
  useConpty?: boolean;
  /** Ignored. */
  useConptyDll?: boolean;
  /** Ignored. */
  conptyInheritCursor?: boolean;
}

/** A child in a terminal, driven by events. */
export interface IPty {
  /** The child's process id. */
  readonly pid: number;
  /** The width that was last set. */
  readonly cols: number;
  /** The height that was last set. */
  readonly rows: number;
  /** The name of the program in the foreground. */
  readonly process: string;
  /** Switches the option of that name. */
  handleFlowControl: boolean;
  /** Hears the output. */
  readonly onData: IEvent<string>;
  /** Hears the exit, after the last data. After a signal, `exitCode` is 0. */
  readonly onExit: IEvent<{ exitCode: number; signal?: number }>;
  /** Sets the window size. */
  resize(columns: number, rows: number): void;
  /** Does nothing, as in node-pty on Unix. */
  clear(): void;
  /** Types `data`. Does nothing once the terminal has ended. */
  write(data: string | Uint8Array): void;
  /** Signals the child, by default with SIGHUP. */
  kill(signal?: string): void;
  /** Stops reading, so that the child blocks. */
  pause(): void;
  /** Reads again. */
  resume(): void;
}

/** A subscription. */
export interface IDisposable {
  /** Ends the subscription. */
  dispose(): void;
}

/** Subscribes a listener. */
export interface IEvent<T> {
  /** Calls `listener` with each event until the result is disposed. */
  (listener: (event: T) => unknown): IDisposable;
}
