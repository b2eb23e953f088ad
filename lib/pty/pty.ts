/**
 * The public classes `Pty` and `PtyProcess`. They validate arguments, and leave
 * the work to `Terminal` and `Session`.
 */
import {
  type Attributes,
  backend,
  type ExitStatus,
  type Signal,
  type Size,
  spawnError,
} from "../../ffi/mod.ts";
import { type ChildSession, DEFAULT_GRACE_MS } from "./child_session.ts";
import { prepareLaunch } from "./launch.ts";
import type { PtyEvent } from "./observers.ts";
import {
  checkAttributes,
  checkSize,
  PTY_OPTIONS,
  type PtyOptions,
  toSettings,
} from "./options.ts";
import { SPAWN_OPTIONS, type SpawnOptions } from "./spawn_options.ts";
import { startSession } from "./start_session.ts";
import { toReadable, toWritable } from "./streams.ts";
import { Terminal } from "./terminal.ts";
import {
  checkBoolean,
  checkChoice,
  checkDuration,
  checkOptions,
  checkSignal,
  toBytes,
  wrongType,
} from "../validate.ts";

// The classes' static blocks assign these functions, which give the rest of the
// library access to private members.
export let createPty: (terminal: Terminal) => Pty;
export let terminalOf: (pty: Pty) => Terminal;
export let createProcess: (session: ChildSession, pty: Pty) => PtyProcess;
export let sessionOf: (child: PtyProcess) => ChildSession;

/**
 * Allocates a terminal with no program running in it. Other programs may open
 * and close its `path`, and it can run one child after another. Its output ends
 * only at `close()`.
 *
 * ```ts
 * import { openPty } from "@openpt/pty";
 *
 * await using pty = await openPty({ cols: 120, rows: 40 });
 * const child = await pty.spawn("stty", ["size"]);
 * await child.status;
 * console.log(new TextDecoder().decode((await pty.read())!)); // 40 120
 * ```
 *
 * @throws {TypeError} If an option is unknown or has the wrong type.
 * @throws {RangeError} If `cols` or `rows` is not an integer from 0 to 65535.
 * @throws {PtyError} With `EAGAIN` if no terminals are left, or with `EMFILE`
 *   or `ENFILE` if no file descriptors are left.
 * @throws {Error} If the platform is unsupported, or the runtime denies the
 *   permission to use FFI.
 */
// deno-lint-ignore require-await -- a bad argument must reject, not throw
export async function openPty(options: PtyOptions = {}): Promise<Pty> {
  return openPtyNow(checkOptions(options, PTY_OPTIONS));
}

/** Works like `openPty`, but synchronously. */
export function openPtyNow(options: PtyOptions): Pty {
  return createPty(new Terminal(toSettings(options), false));
}

function signalOf(options?: { signal?: AbortSignal }): AbortSignal | undefined {
  if (options === undefined) return undefined;
  return checkSignal(checkOptions(options, ["signal"]).signal);
}

export function checkPty(pty: Pty): Pty {
  if (pty instanceof Pty) return pty;
  throw wrongType("pty", "a Pty, such as child.pty", pty);
}

/** The master side of a terminal, from `openPty()` or `PtyProcess.pty`. */
export class Pty implements AsyncDisposable, AsyncIterable<Uint8Array> {
  /** The path of the slave device, such as `/dev/pts/3`. It is empty on Windows. */
  readonly path: string;
  readonly #terminal: Terminal;
  #readable: ReadableStream<Uint8Array> | undefined;
  #writable: WritableStream<Uint8Array | string> | undefined;

  static {
    createPty = (terminal) => new Pty(terminal);
    terminalOf = (pty) => pty.#terminal;
  }

  private constructor(terminal: Terminal) {
    this.#terminal = terminal;
    this.path = terminal.device.path;
  }

  /** The master's file descriptor, or -1 once closed and on Windows. Do not close it. */
  get fd(): number {
    return backend().has.descriptors ? this.#terminal.device.fd : -1;
  }

  /**
   * Whether the file descriptors are closed, either by `close()` or, after
   * `spawn()`, because the child has exited and the output has ended.
   */
  get closed(): boolean {
    return this.#terminal.state === "closed";
  }

  /**
   * The output as a stream. Cancelling the stream leaves the terminal open, and
   * this property then returns a new stream that continues from the same byte.
   */
  get readable(): ReadableStream<Uint8Array> {
    return this.#readable ??= toReadable(
      this.#terminal.channel,
      () => this.#readable = undefined,
    );
  }

  /**
   * The input as a stream. Closing the stream sends nothing and leaves the
   * terminal open, and this property then returns a new stream.
   */
  get writable(): WritableStream<Uint8Array | string> {
    return this.#writable ??= toWritable(
      (bytes, signal) => this.#terminal.writeWhole(bytes, signal),
      () => void (this.#writable = undefined),
    );
  }

  /**
   * Resolves to the next chunk of output, or to `null` at the end. The caller
   * owns the chunk. An aborted read loses no output.
   *
   * @throws {TypeError} If `options` is invalid.
   * @throws {PtyError} If a system call fails, such as with `EMFILE` when no
   *   file descriptors are left to wait with.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  read(options?: { signal?: AbortSignal }): Promise<Uint8Array | null> {
    try {
      return Promise.resolve(this.#terminal.channel.read(signalOf(options)));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Sends `data` to the terminal as input, and resolves when the kernel has
   * accepted all of it. A string is encoded as UTF-8. Writes keep their order.
   * An abort drops the bytes that the kernel has not yet accepted.
   *
   * @throws {TypeError} If `data` or `options` is invalid.
   * @throws {RangeError} In line mode, if the kernel would cut a line, counting
   *   what earlier writes have left of it. Nothing is written then.
   * @throws {PtyError} With `EBADF` if the terminal is closed, or with `EIO` if
   *   no process has the slave open any more.
   * @throws {unknown} The reason of `options.signal`, if it is aborted.
   */
  write(
    data: Uint8Array | string,
    options?: { signal?: AbortSignal },
  ): Promise<void> {
    try {
      const bytes = toBytes("data", data);
      return Promise.resolve(
        this.#terminal.writeWhole(bytes, signalOf(options)),
      );
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** The current window size, or the last known size once closed. */
  get size(): Required<Size> {
    return this.#terminal.device.size;
  }

  /**
   * Sets the window size, which sends SIGWINCH to the foreground job. Does
   * nothing once the terminal is closed.
   *
   * @throws {TypeError} If `size` or one of its values has the wrong type.
   * @throws {RangeError} If a value is not an integer from 0 to 65535.
   */
  resize(size: Size): void {
    this.#terminal.resize(checkSize(size));
  }

  /**
   * Returns the terminal's current modes.
   *
   * @throws {PtyError} With `EBADF` if the terminal is closed, or with `ENOSYS`
   *   on Windows.
   */
  getAttributes(): Attributes {
    return this.#terminal.getAttributes();
  }

  /**
   * Changes the given modes immediately, and leaves the others as they are.
   *
   * @throws {TypeError} If an attribute is unknown or has the wrong type.
   * @throws {RangeError} If a number is not an integer from 0 to 255.
   * @throws {PtyError} With `EBADF` if the terminal is closed, or with `ENOSYS`
   *   on Windows.
   */
  setAttributes(changes: Partial<Attributes>): void {
    this.#terminal.setAttributes(checkAttributes(changes));
  }

  /**
   * Turns raw mode on or off. Raw mode passes bytes unchanged in both
   * directions: no echo, line editing, signal keys or `\r\n` translation.
   * Turning it off restores the previous modes.
   *
   * @throws {TypeError} If `raw` is not a boolean.
   * @throws {PtyError} With `EBADF` if the terminal is closed, or with `ENOSYS`
   *   on Windows.
   */
  setRaw(raw: boolean): void {
    this.#terminal.setRaw(checkBoolean("raw", raw));
  }

  /**
   * Returns the ID of the foreground process group and the short name of its
   * leader, or `null` if there is no such group. If the leader has exited, the
   * name is that of another member.
   */
  foreground(): { pid: number; name: string } | null {
    return this.#terminal.foreground();
  }

  /**
   * Asks the kernel whether a program is waiting for input. The program's
   * prompt may not have been read yet.
   *
   * - `reading`: a process is blocked in a read of this terminal.
   * - `listening`: the foreground job waits in `select`, `poll` or `epoll` with
   *   the terminal in its set. It may be waiting for something else too.
   * - `none`: neither is the case, or earlier input is still unread.
   * - `unknown`: the system does not tell, as only Linux does.
   */
  inputState(): "reading" | "listening" | "none" | "unknown" {
    const { state } = this.#terminal.probeInput();
    return state === "unread" ? "none" : state;
  }

  /**
   * Calls `listener` for each chunk of output as it is read, each chunk of
   * input as the kernel accepts it, each resize and the end of the output,
   * until the result is disposed. Observing does not itself read any output.
   *
   * All listeners share one copy of a chunk, separate from the buffers of the
   * reader and the writer. An error thrown by a listener becomes an unhandled
   * rejection, and no chunk is lost.
   *
   * ```ts
   * import { spawn } from "@openpt/pty";
   *
   * await using child = await spawn("echo", ["hello"]);
   * using _log = child.pty.observe((event) => console.log(event.type));
   * await new Response(child.pty.readable).text(); // output, then end
   * ```
   *
   * @throws {TypeError} If `listener` is not a function.
   */
  observe(listener: (event: PtyEvent) => void): Disposable {
    if (typeof listener !== "function") {
      throw wrongType("listener", "a function", listener);
    }
    return this.#terminal.observe(listener);
  }

  /**
   * Starts a program in this terminal, which stays open after the program
   * exits.
   *
   * @throws {TypeError} If an argument is invalid, such as a string with a NUL.
   * @throws {RangeError} If a limit, `uid` or `gid` is out of range.
   * @throws {PtyError} With `EBUSY` if the terminal belongs to another child,
   *   or with `EBADF` if it is closed. The other codes are those of `spawn()`,
   *   such as `ENOENT`, `EACCES` and `ENOEXEC`.
   * @throws {Error} If the runtime denies the permission to run the program.
   * @throws {unknown} The reason of `options.signal`, if it is already aborted.
   */
  async spawn(
    command: string | URL,
    args: readonly string[] = [],
    options: SpawnOptions = {},
  ): Promise<PtyProcess> {
    checkOptions(options, SPAWN_OPTIONS);
    const launch = prepareLaunch(command, args, options);
    const { state } = this.#terminal;
    if (state !== "idle") {
      const [code, reason] = state === "closed"
        ? ["EBADF", "the terminal is closed"] as const
        : ["EBUSY", "the terminal belongs to another child"] as const;
      throw spawnError(launch.program, code, reason, this.path);
    }
    const session = startSession(this.#terminal, launch);
    if (session.started) await session.started;
    return createProcess(session, this);
  }

  /**
   * Closes the terminal, which hangs up any child in it. Unread output is
   * dropped, pending reads resolve to `null`, and pending writes reject. It is
   * safe to call more than once.
   */
  close(): Promise<void> {
    return this.#terminal.close();
  }

  /** Calls `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /**
   * Iterates over the output until it ends. Leaving the loop early does not
   * close the terminal.
   *
   * @throws {PtyError} From the iterator, if `read()` fails.
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array> {
    return {
      next: async () => {
        const value = await this.read();
        return value
          ? { done: false, value }
          : { done: true, value: undefined };
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}

/**
 * A child that runs in a terminal, from `spawn()` or `Pty.spawn()`.
 *
 * ```ts
 * import { spawn } from "@openpt/pty";
 *
 * await using child = await spawn("sleep", ["60"]);
 * child.kill("SIGINT");
 * console.log(await child.status);
 * // { success: false, code: 130, signal: "SIGINT" }
 * ```
 */
export class PtyProcess implements AsyncDisposable {
  /** The child's process ID, which is also its process group and session ID. */
  readonly pid: number;
  /** The terminal that the child runs in. */
  readonly pty: Pty;
  /**
   * Resolves when the child exits, whether or not its output has ended. It
   * rejects with a `PtyError` (`ECHILD`) if other code took the exit status.
   */
  readonly status: Promise<ExitStatus>;
  readonly #session: ChildSession;
  #stdin: WritableStream<Uint8Array | string> | undefined;
  #stderr: ReadableStream<Uint8Array> | undefined;

  static {
    createProcess = (session, pty) => new PtyProcess(session, pty);
    sessionOf = (child) => child.#session;
  }

  private constructor(session: ChildSession, pty: Pty) {
    this.#session = session;
    this.pid = session.pid;
    this.pty = pty;
    this.status = session.status;
  }

  /**
   * The child's standard input if the `stdin` option is `"piped"`, otherwise
   * `null`. Closing the stream gives the child an end of file. A write rejects
   * with `EPIPE` once the child has closed its end or has exited.
   */
  get stdin(): WritableStream<Uint8Array | string> | null {
    const channel = this.#session.stdin;
    if (!channel) return null;
    return this.#stdin ??= toWritable(
      (bytes, signal) => channel.write(bytes, signal),
      () => channel.close(),
    );
  }

  /**
   * The child's standard error if the `stderr` option is `"piped"`, otherwise
   * `null`. If it is not read, the child blocks once the pipe is full.
   * Cancelling the stream closes the pipe.
   */
  get stderr(): ReadableStream<Uint8Array> | null {
    const channel = this.#session.stderr;
    if (!channel) return null;
    return this.#stderr ??= toReadable(channel, () => channel.close());
  }

  /**
   * Sends a signal to the child, to its process group, or to the terminal's
   * foreground job. Does nothing once the child has been reaped. On Windows,
   * SIGINT types Ctrl-C, and SIGHUP, SIGTERM and SIGKILL end the child's tree.
   *
   * @throws {TypeError} If the signal's name or the target is unknown, or an
   *   argument has the wrong type.
   * @throws {RangeError} If the signal's number is out of range.
   * @throws {PtyError} With `EPERM` if the target now runs as another user.
   */
  kill(
    signal: Signal | number = "SIGTERM",
    options: { target?: "process" | "group" | "foreground" } = {},
  ): void {
    if (typeof signal !== "string" && typeof signal !== "number") {
      throw wrongType("signal", "a name or a number", signal);
    }
    const { target = "process" } = checkOptions(options, ["target"]);
    this.#session.kill(
      backend().signalNumber(signal),
      checkChoice("target", target, ["process", "group", "foreground"]),
    );
  }

  /** Makes the child keep the host running again, after `unref()`. */
  ref(): void {
    this.#session.keepsAlive = true;
  }

  /** Lets the host exit despite this child and its pending reads and writes. */
  unref(): void {
    this.#session.keepsAlive = false;
  }

  /**
   * Sends SIGHUP to the child's process group and the foreground job, and
   * SIGKILL after `grace` milliseconds (1000 by default). It then reaps the
   * child, closes the terminal if that came from `spawn()`, and resolves to the
   * exit status. Closing the terminal drops unread output. It is safe to call
   * more than once.
   *
   * @throws {TypeError} If `options` or `grace` has the wrong type.
   * @throws {RangeError} If `grace` is negative or `NaN`.
   * @throws {PtyError} With `ECHILD` if other code took the exit status.
   */
  async close(options: { grace?: number } = {}): Promise<ExitStatus> {
    const { grace = DEFAULT_GRACE_MS } = checkOptions(options, ["grace"]);
    return await this.#session.close(checkDuration("grace", grace));
  }

  /**
   * Calls `close()`, for `await using`.
   *
   * @throws {PtyError} With `ECHILD` if other code took the exit status.
   */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }
}
