/** The two public classes. They check arguments, and hold no logic. */
import {
  type Attributes,
  type ExitStatus,
  type Signal,
  signalNumber,
  type Size,
  spawnError,
} from "../ffi/mod.ts";
import { prepareLaunch } from "./launch.ts";
import type { PtyEvent } from "./observers.ts";
import {
  checkAttributes,
  checkSize,
  type PtyOptions,
  toSettings,
} from "./options.ts";
import { DEFAULT_GRACE_MS, Session } from "./session.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import { toReadable, toWritable } from "./streams.ts";
import { Terminal } from "./terminal.ts";
import {
  checkBoolean,
  checkChoice,
  checkDuration,
  checkObject,
  signalOf,
  toBytes,
  wrongType,
} from "./validate.ts";

export let createPty: (terminal: Terminal) => Pty;
/** Gives nothing for an object that only looks like a `Pty`. */
export let terminalOf: (pty: Pty) => Terminal | undefined;
export let createProcess: (session: Session, pty: Pty) => PtyProcess;
export let isClosing: (child: PtyProcess) => boolean;

/**
 * Allocates a terminal with nothing running in it. Other programs may open and
 * close its `path`, and it hosts one child after another. Its output ends only
 * at `close()`.
 *
 * ```ts
 * import { openPty } from "@openpt/pty";
 *
 * await using pty = await openPty({ cols: 120, rows: 40 });
 * const child = await pty.spawn("stty", ["size"]);
 * await child.status;
 * console.log(new TextDecoder().decode((await pty.read())!)); // 40 120
 * ```
 */
// deno-lint-ignore require-await -- a bad argument must reject, not throw
export async function openPty(options: PtyOptions = {}): Promise<Pty> {
  return openPtyNow(options);
}

/** For callers that cannot wait. */
export function openPtyNow(options: PtyOptions): Pty {
  return createPty(new Terminal(toSettings(options), false));
}

/** The master side of a terminal, from `openPty()` or `PtyProcess.pty`. */
export class Pty implements AsyncDisposable, AsyncIterable<Uint8Array> {
  /** The slave device, such as `/dev/pts/3`. */
  readonly path: string;
  readonly #terminal: Terminal;
  #readable: ReadableStream<Uint8Array> | undefined;
  #writable: WritableStream<Uint8Array | string> | undefined;

  static {
    createPty = (terminal) => new Pty(terminal);
    terminalOf = (pty) => #terminal in pty ? pty.#terminal : undefined;
  }

  private constructor(terminal: Terminal) {
    this.#terminal = terminal;
    this.path = terminal.device.path;
  }

  /** The master's descriptor, or -1 once released. Do not close it yourself. */
  get fd(): number {
    return this.#terminal.device.fd;
  }

  /** Whether the descriptors are released, by `close()` or by the child's end. */
  get closed(): boolean {
    return this.#terminal.state === "closed";
  }

  /**
   * The output as a stream. Cancelling it leaves the terminal open, and this
   * property then gives a new stream that goes on from the same byte.
   */
  get readable(): ReadableStream<Uint8Array> {
    return this.#readable ??= toReadable(
      this.#terminal.channel,
      () => this.#readable = undefined,
    );
  }

  /**
   * The input as a stream. Closing it sends nothing and leaves the terminal
   * open, and this property then gives a new stream.
   */
  get writable(): WritableStream<Uint8Array | string> {
    return this.#writable ??= toWritable(
      this.#terminal.channel,
      () => this.#writable = undefined,
    );
  }

  /**
   * The next chunk of output, which is the caller's to keep, or `null` at the
   * end. An aborted read rejects with the signal's reason and loses nothing.
   */
  read(options?: { signal?: AbortSignal }): Promise<Uint8Array | null> {
    try {
      return Promise.resolve(this.#terminal.channel.read(signalOf(options)));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /**
   * Types `data`, a string as UTF-8, and resolves when the kernel has taken all
   * of it. Writes keep their order. An abort drops what is not yet taken.
   */
  write(
    data: Uint8Array | string,
    options?: { signal?: AbortSignal },
  ): Promise<void> {
    try {
      const bytes = toBytes("data", data);
      return Promise.resolve(
        this.#terminal.channel.write(bytes, signalOf(options)),
      );
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** The kernel's window size; the last known one once released. */
  get size(): Required<Size> {
    return this.#terminal.device.size;
  }

  /** Sets the window size, which signals the foreground job with SIGWINCH. */
  resize(size: Size): void {
    this.#terminal.resize(checkSize(size));
  }

  /** The terminal's current modes. */
  getAttributes(): Attributes {
    return this.#terminal.getAttributes();
  }

  /** Changes the named modes at once, and leaves the others. */
  setAttributes(changes: Partial<Attributes>): void {
    this.#terminal.setAttributes(checkAttributes(changes));
  }

  /**
   * `true` passes bytes unchanged both ways: no echo, line editing, signals or
   * `\r\n`. `false` restores the modes from before that.
   */
  setRaw(raw: boolean): void {
    this.#terminal.setRaw(checkBoolean("raw", raw));
  }

  /**
   * The foreground process group and the short name of its first process, or
   * `null` if there is none. Once that process has gone, another member's name.
   */
  foreground(): { pid: number; name: string } | null {
    return this.#terminal.foreground();
  }

  /**
   * Asks the kernel whether a program waits for input. Its prompt may still be
   * unread.
   *
   * - `reading`: a process is blocked in a read of this terminal.
   * - `listening`: the foreground job waits in `select`, `poll` or `epoll` with
   *   the terminal in its set. It may be waiting for something else too.
   * - `none`: neither, or typed input is still unread.
   * - `unknown`: the system will not tell, as on macOS and FreeBSD.
   */
  inputState(): "reading" | "listening" | "none" | "unknown" {
    const { state } = this.#terminal.probeInput();
    return state === "unread" ? "none" : state;
  }

  /**
   * Calls `listener` with each chunk, as a reader takes it or the
   * kernel accepts it, until the result is disposed. It reads nothing itself.
   * All listeners share one copy of it, apart from the reader's and the writer's.
   * What a listener throws is an unhandled rejection, and loses no chunk.
   *
   * ```ts
   * import { spawn } from "@openpt/pty";
   *
   * await using child = await spawn("echo", ["hello"]);
   * using _log = child.pty.observe((event) => console.log(event.type));
   * await new Response(child.pty.readable).text(); // output, then end
   * ```
   */
  observe(listener: (event: PtyEvent) => void): Disposable {
    if (typeof listener !== "function") {
      throw wrongType("listener", "a function", listener);
    }
    return this.#terminal.observe(listener);
  }

  /**
   * Starts a program in this terminal, which stays open after it. Fails with
   * `EBUSY` while another child has the terminal.
   */
  async spawn(
    command: string | URL,
    args: readonly string[] = [],
    options: SpawnOptions = {},
  ): Promise<PtyProcess> {
    const launch = prepareLaunch(command, args, options);
    const { state } = this.#terminal;
    if (state !== "idle") {
      const [code, reason] = state === "closed"
        ? ["EBADF", "the terminal is closed"] as const
        : ["EBUSY", "the terminal belongs to another child"] as const;
      throw spawnError(launch.program, code, reason, this.path);
    }
    const session = Session.start(this.#terminal, launch);
    if (session.started) await session.started;
    return createProcess(session, this);
  }

  /**
   * Closes the terminal, which hangs up a child in it. Unread output is dropped,
   * pending reads give `null`, and pending writes reject. May be called any
   * number of times.
   */
  close(): Promise<void> {
    return this.#terminal.close();
  }

  /** Calls `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Reads to the end of output. Leaving early does not close the terminal. */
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
 * console.log(await child.status); // { success: false, code: 130, signal: "SIGINT" }
 * ```
 */
export class PtyProcess implements AsyncDisposable {
  /** The child's process id, which is also its group and its session. */
  readonly pid: number;
  /** The terminal that the child runs in. */
  readonly pty: Pty;
  /** Resolves when the child exits, whether or not its output has ended. */
  readonly status: Promise<ExitStatus>;
  readonly #session: Session;
  #stderr: ReadableStream<Uint8Array> | undefined;

  static {
    createProcess = (session, pty) => new PtyProcess(session, pty);
    isClosing = (child) => child.#session.isClosing;
  }

  private constructor(session: Session, pty: Pty) {
    this.#session = session;
    this.pid = session.pid;
    this.pty = pty;
    this.status = session.status;
  }

  /**
   * Standard error if it is `"piped"`, else `null`. Left unread, it blocks the
   * child once the pipe is full. Cancelling it closes the pipe.
   */
  get stderr(): ReadableStream<Uint8Array> | null {
    const channel = this.#session.stderr;
    if (!channel) return null;
    return this.#stderr ??= toReadable(channel, () => channel.close());
  }

  /**
   * Sends a signal to the child, to its process group, or to the job in the
   * terminal's foreground. Does nothing once the child has been reaped.
   */
  kill(
    signal: Signal | number = "SIGTERM",
    options: { target?: "process" | "group" | "foreground" } = {},
  ): void {
    if (typeof signal !== "string" && typeof signal !== "number") {
      throw wrongType("signal", "a name or a number", signal);
    }
    const { target = "process" } = checkObject("options", options);
    this.#session.kill(
      signalNumber(signal),
      checkChoice("target", target, ["process", "group", "foreground"]),
    );
  }

  /** Undoes `unref()`. */
  ref(): void {
    this.#session.keepsAlive = true;
  }

  /** Lets the host end despite this child and its pending reads and writes. */
  unref(): void {
    this.#session.keepsAlive = false;
  }

  /**
   * Sends SIGHUP to the child's group and the foreground job, and SIGKILL after
   * `grace` ms (1000 by default). Then it reaps the child and, if the terminal
   * came from `spawn()`, closes that. May be called any number of times.
   */
  async close(options: { grace?: number } = {}): Promise<ExitStatus> {
    const { grace = DEFAULT_GRACE_MS } = checkObject("options", options);
    return await this.#session.close(checkDuration("grace", grace));
  }

  /** Calls `close()`, for `await using`. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }
}
