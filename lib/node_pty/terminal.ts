import { Buffer } from "node:buffer";
import { EventEmitter } from "node:events";
import type { Writable } from "node:stream";
import { PtyError } from "../../ffi/mod.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { wrongType } from "../validate.ts";
import { callListener, Emitter } from "./emitter.ts";
import type { IEvent, IPty, IPtyForkOptions } from "./types.ts";

export type Encoding = NonNullable<Parameters<Buffer["toString"]>[0]>;

/** With more unsent input than this, `write` asks a piped stream to wait. */
const HIGH_WATER_MARK = 64 * 1024;

/** The part of node-pty's terminal that `spawn()` and `open()` share. */
export abstract class Terminal extends EventEmitter {
  cols: number;
  rows: number;
  handleFlowControl: boolean;
  readonly #data = new Emitter<string>();
  readonly #exit = new Emitter<{ exitCode: number; signal?: number }>();
  readonly onData: IEvent<string> = this.#data.subscribe;
  readonly onExit: IPty["onExit"] = this.#exit.subscribe;
  readonly #pty: Pty;
  readonly #inputEncoding: Encoding | undefined;
  readonly #pauseText: string;
  readonly #resumeText: string;
  /**
   * What is pausing the output: `this` after `pause()`, and each `pipe`
   * destination that is full.
   */
  readonly #pausedBy = new Set<object>();
  #unsentBytes = 0;
  #needsDrain = false;

  constructor(pty: Pty, options: IPtyForkOptions) {
    super();
    this.#pty = pty;
    ({ cols: this.cols, rows: this.rows } = pty.size);
    this.#inputEncoding = (options.encoding || undefined) as Encoding;
    this.#pauseText = options.flowControlPause || "\x13";
    this.#resumeText = options.flowControlResume || "\x11";
    this.handleFlowControl = Boolean(options.handleFlowControl);
  }

  protected abstract setPaused(isPaused: boolean): void;

  pause(): void {
    this.#setPausedBy(this, true);
  }

  resume(): void {
    this.#setPausedBy(this, false);
  }

  /**
   * Pipes the output to `stream`. As with node-pty on Linux, the destination
   * stays open at the end of the output unless `end` is set.
   */
  pipe<T>(stream: T, options?: { end?: boolean }): T {
    // The typings allow a destination that has only `write`.
    const destination = stream as Pick<Writable, "write"> & Partial<Writable>;
    if (typeof destination?.write !== "function") {
      throw wrongType("destination", "a stream", stream);
    }
    const events = destination.on ? destination as Writable : undefined;
    const unpause = (): void => this.#setPausedBy(destination, false);
    const onData = (data: unknown): void => {
      const isFull = destination.write(data) === false;
      if (isFull && events) this.#setPausedBy(destination, true);
    };
    const unpipe = (): void => {
      this.off("data", onData).off("close", onClose);
      events?.off("drain", unpause).off("finish", unpipe).off("close", unpipe);
      unpause();
    };
    const onClose = (): void => {
      unpipe();
      if (options?.end) destination.end?.();
    };
    this.on("data", onData).on("close", onClose).resume();
    events?.on("drain", unpause).on("finish", unpipe).on("close", unpipe);
    return stream;
  }

  get fd(): number {
    return this.#pty.fd;
  }

  get ptsName(): string {
    return this.#pty.path;
  }

  /** Node's `pipe` checks this property on its destination. */
  get writable(): boolean {
    return !this.#pty.closed;
  }

  /**
   * Queues `data`, however much is already queued. Returns `false` if a stream
   * should wait for `drain` before it writes more.
   */
  write(data: string | Uint8Array): boolean {
    if (this.handleFlowControl && data === this.#pauseText) this.pause();
    else if (this.handleFlowControl && data === this.#resumeText) this.resume();
    else if (typeof data !== "string") this.#send(Buffer.from(data));
    else this.#send(Buffer.from(data, this.#inputEncoding));
    this.#needsDrain ||= this.#unsentBytes > HIGH_WATER_MARK;
    return !this.#needsDrain;
  }

  end(data?: string | Uint8Array): void {
    if (data?.length) this.write(data);
    const finish = (): void => this.emitSafely("finish");
    this.#pty.write("").then(finish, ignoreSystemError);
  }

  resize(
    columns: number,
    rows: number,
    pixelSize?: { width: number; height: number },
  ): void {
    if (!(columns > 0 && rows > 0)) {
      throw new RangeError(
        `cols and rows must be positive, not ${columns} and ${rows}`,
      );
    }
    this.#pty.resize({
      cols: Math.trunc(columns),
      rows: Math.trunc(rows),
      pixelWidth: Math.trunc(pixelSize?.width ?? 0),
      pixelHeight: Math.trunc(pixelSize?.height ?? 0),
    });
    this.cols = columns;
    this.rows = rows;
  }

  clear(): void {}

  override removeAllListeners(...event: [(string | symbol)?]): this {
    if (event[0] === "data") this.#data.clear();
    if (event[0] === "exit") this.#exit.clear();
    // Without an event name, node-pty removes nothing, and programs rely on
    // their listeners staying.
    return event[0] === undefined ? this : super.removeAllListeners(...event);
  }

  /** Emits output. node-pty's typings declare it a string even for a Buffer. */
  protected emitData(data: string | Uint8Array): void {
    if (data.length === 0) return;
    this.#data.emit(data as string);
    this.emitSafely("data", data);
  }

  protected emitEnd(): void {
    this.emitSafely("end");
    this.emitSafely("close");
  }

  protected emitExit(exitCode: number, signal: number): void {
    this.#exit.emit({ exitCode, signal });
    this.emitSafely("exit", exitCode, signal);
  }

  protected emitSafely(event: string, ...args: unknown[]): void {
    callListener(() => this.emit(event, ...args));
  }

  #setPausedBy(source: object, isPaused: boolean): void {
    this.#pausedBy[isPaused ? "add" : "delete"](source);
    this.setPaused(this.#pausedBy.size > 0);
  }

  async #send(bytes: Uint8Array): Promise<void> {
    this.#unsentBytes += bytes.length;
    try {
      // Unlike `Pty.write`, this lets the kernel cut a long line, as node-pty does.
      await terminalOf(this.#pty).channel.write(bytes);
    } catch (error) {
      ignoreSystemError(error);
    }
    if ((this.#unsentBytes -= bytes.length) > 0 || !this.#needsDrain) return;
    this.#needsDrain = false;
    this.emitSafely("drain");
  }
}

/** Ignores a failed write, as node-pty does once the terminal has closed. */
function ignoreSystemError(error: unknown): void {
  if (!(error instanceof PtyError)) throw error;
}
