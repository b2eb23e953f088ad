/** The types of node-pty 1.1's Unix API, under node-pty's own names. */

/** The options that node-pty has on every system. */
export interface IBasePtyForkOptions {
  /** The child's `TERM`. Defaults to the environment's, then `"xterm"`. */
  name?: string;
  /** The width in columns. @default {80} */
  cols?: number;
  /** The height in rows. @default {24} */
  rows?: number;
  /** The child's working directory and `PWD`. */
  cwd?: string;
  /** The child's entire environment, which replaces the host's. */
  env?: { [key: string]: string | undefined };
  /**
   * The encoding of input and output. With `null`, `onData` receives Buffers.
   * @default {"utf8"}
   */
  encoding?: string | null;
  /**
   * If `true`, writing exactly `flowControlPause` or `flowControlResume` pauses
   * or resumes the output, and sends nothing to the child.
   * @default {false}
   */
  handleFlowControl?: boolean;
  /** The string that pauses the output. @default {"\x13"} */
  flowControlPause?: string;
  /** The string that resumes the output. @default {"\x11"} */
  flowControlResume?: string;
}

/** The options that node-pty has on Unix. */
export interface IPtyForkOptions extends IBasePtyForkOptions {
  /** The child's user ID. Any other than the host's requires root. */
  uid?: number;
  /** The child's group ID. Any other than the host's requires root. */
  gid?: number;
}

/** Windows options. This library ignores them, and always uses the system's ConPTY. */
export interface IWindowsPtyForkOptions extends IBasePtyForkOptions {
  /** Ignored. */
  useConpty?: boolean;
  /** Ignored. */
  useConptyDll?: boolean;
  /** Ignored. */
  conptyInheritCursor?: boolean;
}

/** A child in a terminal, with an event-based interface. */
export interface IPty {
  /** The child's process ID. */
  readonly pid: number;
  /** The width that was last set. */
  readonly cols: number;
  /** The height that was last set. */
  readonly rows: number;
  /** The name of the program in the foreground. */
  readonly process: string;
  /** Turns the `handleFlowControl` option on or off. */
  handleFlowControl: boolean;
  /** Adds a listener for the output. */
  readonly onData: IEvent<string>;
  /**
   * Adds a listener for the exit, which follows the last output. If a signal
   * killed the child, `exitCode` is 0, except on Windows.
   */
  readonly onExit: IEvent<{ exitCode: number; signal?: number }>;
  /**
   * Sets the window size, in pixels too as in node-pty 1.2.
   *
   * @throws {RangeError} If a value is not positive, or is over 65535.
   */
  resize(
    columns: number,
    rows: number,
    pixelSize?: { width: number; height: number },
  ): void;
  /** Does nothing, as in node-pty on Unix. */
  clear(): void;
  /**
   * Sends `data` as input. Does nothing once the terminal has closed.
   *
   * @throws {TypeError} If `data` cannot be converted to a Buffer.
   */
  write(data: string | Uint8Array): void;
  /** Sends the child a signal, SIGHUP by default. Failures are ignored. */
  kill(signal?: string): void;
  /** Stops reading the output, so the child blocks once the buffer is full. */
  pause(): void;
  /** Resumes reading the output. */
  resume(): void;
}

/** The options of `open`. */
export interface IPtyOpenOptions {
  /** The width in columns. @default {80} */
  cols?: number;
  /** The height in rows. @default {24} */
  rows?: number;
  /**
   * The encoding of both streams. With `null`, they emit Buffers.
   * @default {"utf8"}
   */
  encoding?: string | null;
}

/** The events of a terminal, and the arguments that their listeners receive. */
export interface ITerminalEvents {
  /** A chunk of output. It is a Buffer if the encoding is `null`. */
  data: [data: string];
  /** The output has ended. */
  close: [];
  /** The child has exited. This follows `close`. */
  exit: [exitCode: number, signal: number];
  /** Reading failed, or other code took the child's exit status. */
  error: [error: Error];
}

/** Adds or removes a listener, as on an `EventEmitter`. */
export interface IListenerMethod<This> {
  /**
   * The overload for the terminal's own events.
   *
   * @throws {TypeError} If `listener` is not a function.
   */
  <Name extends keyof ITerminalEvents>(
    event: Name,
    listener: (...args: ITerminalEvents[Name]) => unknown,
  ): This;
  /**
   * The overload for any other event.
   *
   * @throws {TypeError} If `listener` is not a function.
   */
  // deno-lint-ignore no-explicit-any -- as in Node's own types
  (event: string | symbol, listener: (...args: any[]) => unknown): This;
}

/** The members that node-pty's terminals have but its typings leave out. */
export interface ITerminal extends IPty {
  /** The master's file descriptor, or -1 once closed. */
  readonly fd: number;
  /** The path of the slave device, such as `/dev/pts/3`. */
  readonly ptsName: string;
  /** Adds a listener. */
  on: IListenerMethod<this>;
  /** Adds a listener. */
  addListener: IListenerMethod<this>;
  /** Adds a listener that is called at most once. */
  once: IListenerMethod<this>;
  /** Removes a listener. */
  off: IListenerMethod<this>;
  /** Removes a listener. */
  removeListener: IListenerMethod<this>;
  /** Removes an event's listeners, including those of `onData` or `onExit`. */
  removeAllListeners(event?: string | symbol): this;
  /** Returns an event's listeners. */
  listeners(event: string | symbol): unknown[];
  /**
   * Writes the output to a Node stream, and pauses while that stream is full.
   * The stream is ended with the output only if `end` is `true`.
   *
   * @throws {TypeError} If `destination` has no `write` method.
   */
  pipe<T extends { write(data: never): unknown }>(
    destination: T,
    options?: { end?: boolean },
  ): T;
  /**
   * Sends `data` as input, if given. As in node-pty, this does not end the
   * child's input.
   */
  end(data?: string | Uint8Array): void;
  /** Closes the terminal, and sends the child SIGHUP. */
  destroy(): void;
  /**
   * Sets the encoding of all later output. As in node-pty, `null` changes
   * nothing.
   *
   * @throws {TypeError} If `encoding` is unknown.
   */
  setEncoding(encoding: string | null): void;
}

/** One side of a terminal from `open`. It is a Node `Duplex`. */
export interface ITerminalSide {
  /** This side's file descriptor, or -1 once closed. */
  readonly fd: number;
  /** Adds a listener. */
  on: IListenerMethod<this>;
  /**
   * Writes to this side, as `Duplex.write` does.
   *
   * @throws {TypeError} If `data` is neither a string nor bytes.
   */
  write(data: string | Uint8Array): boolean;
  /** Closes this side. */
  destroy(): void;
}

/** A terminal without a child. Its `pid` is -1. */
export interface IOpenTerminal extends ITerminal {
  /** The side that a terminal emulator uses to send keys and read output. */
  readonly master: ITerminalSide;
  /** The side that a program uses to read input and write output. */
  readonly slave: ITerminalSide;
}

/** A listener's subscription to an event. */
export interface IDisposable {
  /** Ends the subscription. */
  dispose(): void;
}

/** A function that subscribes a listener to an event. */
export interface IEvent<T> {
  /** Calls `listener` with each event until the result is disposed. */
  (listener: (event: T) => unknown): IDisposable;
}
