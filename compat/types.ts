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
  /** The child's user. Another than the host's takes root. */
  uid?: number;
  /** The child's group. Another than the host's takes root. */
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

/** The options of `open`. */
export interface IPtyOpenOptions {
  /** Characters in a line. @default {80} */
  cols?: number;
  /** Lines on the screen. @default {24} */
  rows?: number;
  /** How both streams decode. With `null`, they give Buffers. @default {"utf8"} */
  encoding?: string | null;
}

/** The events of a terminal, and what their listeners get. */
export interface ITerminalEvents {
  /** Output; a Buffer if the encoding is `null`. */
  data: [data: string];
  /** The output has ended. */
  close: [];
  /** The child has exited. This follows `close`. */
  exit: [exitCode: number, signal: number];
  /** Reading failed, or the child's status was lost. */
  error: [error: Error];
}

/** Adds or removes a listener, as on an `EventEmitter`. */
export interface IListenerMethod<This> {
  /** For one of the terminal's own events. */
  <Name extends keyof ITerminalEvents>(
    event: Name,
    listener: (...args: ITerminalEvents[Name]) => unknown,
  ): This;
  /** For any other event. */
  // deno-lint-ignore no-explicit-any -- as in Node's own types
  (event: string | symbol, listener: (...args: any[]) => unknown): This;
}

/** What node-pty's terminals have beyond its typings. */
export interface ITerminal extends IPty {
  /** The master's descriptor, or -1 once closed. */
  readonly fd: number;
  /** The slave device, such as `/dev/pts/3`. */
  readonly ptsName: string;
  /** Adds a listener. */
  on: IListenerMethod<this>;
  /** Adds a listener. */
  addListener: IListenerMethod<this>;
  /** Adds a listener for the next such event. */
  once: IListenerMethod<this>;
  /** Removes a listener. */
  off: IListenerMethod<this>;
  /** Removes a listener. */
  removeListener: IListenerMethod<this>;
  /** Removes an event's listeners, also those from `onData` or `onExit`. */
  removeAllListeners(event?: string | symbol): this;
  /** An event's listeners. */
  listeners(event: string | symbol): unknown[];
  /** Writes the output to a Node stream, and pauses while that is full. Only `end: true` ends it. */
  pipe<T extends { write(data: never): unknown }>(
    destination: T,
    options?: { end?: boolean },
  ): T;
  /** Types `data`, if given. As in node-pty, this does not end the child's input. */
  end(data?: string | Uint8Array): void;
  /** Closes the terminal, and sends the child SIGHUP. */
  destroy(): void;
  /** Sets how output is decoded from now on. As in node-pty, `null` changes nothing. */
  setEncoding(encoding: string | null): void;
}

/** One side of a terminal from `open`. It is a Node `Duplex`. */
export interface ITerminalSide {
  /** Its descriptor, or -1 once closed. */
  readonly fd: number;
  /** Adds a listener. */
  on: IListenerMethod<this>;
  /** Writes to this side. */
  write(data: string | Uint8Array): boolean;
  /** Closes this side. */
  destroy(): void;
}

/** A terminal without a child. Its `pid` is -1. */
export interface IOpenTerminal extends ITerminal {
  /** What a person types into and sees. */
  readonly master: ITerminalSide;
  /** What a program reads and writes. */
  readonly slave: ITerminalSide;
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
