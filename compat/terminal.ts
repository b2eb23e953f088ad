import { Buffer } from "node:buffer";
import { EventEmitter } from "node:events";
import type { Writable } from "node:stream";
import { PtyError } from "../ffi/mod.ts";
import type { Pty } from "../pty/pty.ts";
import { Emitter, isolated } from "./emitter.ts";
import type { IEvent, IPty, IPtyForkOptions } from "./types.ts";

export type Encoding = NonNullable<Parameters<Buffer["toString"]>[0]>;

/** Beyond this much unsent input, a stream that is piped in is asked to wait. */
const HIGH_WATER = 64 * 1024;

/** What a terminal has with or without a child. */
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
  /** What wants the output held back: this for `pause`, and each full pipe. */
  readonly #holds = new Set<object>();
  #unsent = 0;
  #owesDrain = false;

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
    this.#hold(this, true);
  }

  resume(): void {
    this.#hold(this, false);
  }

  /** As with node-pty on Linux, the destination stays open unless `end` is set. */
  pipe<T>(stream: T, options?: { end?: boolean }): T {
    const destination = stream as Writable;
    const release = (): void => this.#hold(destination, false);
    const onData = (data: unknown): void => {
      if (destination.write(data) === false) this.#hold(destination, true);
    };
    const unpipe = (): void => {
      this.off("data", onData).off("close", onClose);
      destination.off("drain", release);
      destination.off("finish", unpipe).off("close", unpipe);
      release();
    };
    const onClose = (): void => {
      unpipe();
      if (options?.end) destination.end();
    };
    this.on("data", onData).on("close", onClose).resume();
    destination.on("drain", release).on("finish", unpipe).on("close", unpipe);
    return stream;
  }

  get fd(): number {
    return this.#pty.fd;
  }

  get ptsName(): string {
    return this.#pty.path;
  }

  /** `pipe` asks this of its destination. */
  get writable(): boolean {
    return !this.#pty.closed;
  }

  /** Returns whether a stream should go on before `drain`. Nothing is refused. */
  write(data: string | Uint8Array): boolean {
    if (this.handleFlowControl && data === this.#pauseText) this.pause();
    else if (this.handleFlowControl && data === this.#resumeText) this.resume();
    else if (typeof data !== "string") this.#send(Buffer.from(data));
    else this.#send(Buffer.from(data, this.#inputEncoding));
    this.#owesDrain ||= this.#unsent > HIGH_WATER;
    return !this.#owesDrain;
  }

  end(data?: string | Uint8Array): void {
    if (data?.length) this.write(data);
    this.#pty.write("").then(() => this.announce("finish"), ignoreSystemError);
  }

  resize(columns: number, rows: number): void {
    if (!(columns > 0 && rows > 0)) {
      throw new RangeError(
        `cols and rows must be positive, not ${columns} and ${rows}`,
      );
    }
    this.#pty.resize({ cols: Math.trunc(columns), rows: Math.trunc(rows) });
    this.cols = columns;
    this.rows = rows;
  }

  clear(): void {}

  override removeAllListeners(...event: [(string | symbol)?]): this {
    if (event[0] === "data") this.#data.clear();
    if (event[0] === "exit") this.#exit.clear();
    // Without a name, node-pty removes nothing, and programs go on listening.
    return event[0] === undefined ? this : super.removeAllListeners(...event);
  }

  /** node-pty's typings call a Buffer a string too. */
  protected announceData(data: string | Uint8Array): void {
    if (data.length === 0) return;
    this.#data.emit(data as string);
    this.announce("data", data);
  }

  protected announceEnd(): void {
    this.announce("end");
    this.announce("close");
  }

  protected announceExit(exitCode: number, signal: number): void {
    this.#exit.emit({ exitCode, signal });
    this.announce("exit", exitCode, signal);
  }

  protected announce(event: string, ...args: unknown[]): void {
    isolated(() => this.emit(event, ...args));
  }

  #hold(holder: object, holds: boolean): void {
    this.#holds[holds ? "add" : "delete"](holder);
    this.setPaused(this.#holds.size > 0);
  }

  async #send(bytes: Uint8Array): Promise<void> {
    this.#unsent += bytes.length;
    await this.#pty.write(bytes).catch(ignoreSystemError);
    if ((this.#unsent -= bytes.length) > 0 || !this.#owesDrain) return;
    this.#owesDrain = false;
    this.announce("drain");
  }
}

/** node-pty drops a write that comes too late. */
function ignoreSystemError(error: unknown): void {
  if (!(error instanceof PtyError)) throw error;
}
