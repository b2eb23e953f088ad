import { Buffer } from "node:buffer";
import { StringDecoder } from "node:string_decoder";
import { readUntilExit, signalNumber, spawnNow } from "../internal.ts";
import { PtyError, type PtyProcess, type Signal } from "../mod.ts";
import { Emitter } from "./emitter.ts";
import { toSpawnOptions } from "./options.ts";
import type { IEvent, IPty, IPtyForkOptions } from "./types.ts";

type Encoding = NonNullable<ConstructorParameters<typeof StringDecoder>[0]>;

/** node-pty's events over a `PtyProcess`. */
export class UnixTerminal implements IPty {
  readonly pid: number;
  cols: number;
  rows: number;
  handleFlowControl: boolean;
  readonly #data = new Emitter<string>();
  readonly #exit = new Emitter<{ exitCode: number; signal?: number }>();
  readonly onData: IEvent<string> = this.#data.subscribe;
  readonly onExit: IPty["onExit"] = this.#exit.subscribe;
  readonly #child: PtyProcess;
  readonly #file: string;
  readonly #encoding: Encoding | undefined;
  readonly #decoder: StringDecoder | undefined;
  readonly #pauseText: string;
  readonly #resumeText: string;
  #paused: PromiseWithResolvers<void> | undefined;

  constructor(file: string, args: string[], options: IPtyForkOptions) {
    const { encoding = "utf8" } = options;
    const spawnOptions = toSpawnOptions(options);
    this.#encoding = (encoding ?? undefined) as Encoding | undefined;
    this.#decoder = encoding === null
      ? undefined
      : new StringDecoder(this.#encoding);
    this.#file = file;
    this.#pauseText = options.flowControlPause || "\x13";
    this.#resumeText = options.flowControlResume || "\x11";
    this.handleFlowControl = Boolean(options.handleFlowControl);
    this.cols = spawnOptions.cols;
    this.rows = spawnOptions.rows;
    this.#child = spawnNow(file, args, spawnOptions).child;
    this.pid = this.#child.pid;
    this.#pump();
  }

  get process(): string {
    const job = this.#child.pty.foreground();
    // The kernel's name has no folder and may be cut short.
    const isChild = job?.pid === this.pid &&
      this.#file.split("/").pop()!.slice(0, 15) === job.name.slice(0, 15);
    return (!isChild && job?.name) || this.#file;
  }

  write(data: string | Uint8Array): void {
    if (this.handleFlowControl && data === this.#pauseText) return this.pause();
    if (this.handleFlowControl && data === this.#resumeText) {
      return this.resume();
    }
    const bytes = typeof data === "string"
      ? Buffer.from(data, this.#encoding)
      : Buffer.from(data);
    this.#child.pty.write(bytes).catch(ignoreSystemError);
  }

  resize(columns: number, rows: number): void {
    if (!(columns > 0 && rows > 0)) {
      throw new RangeError(
        `cols and rows must be positive, not ${columns} and ${rows}`,
      );
    }
    this.#child.pty.resize({
      cols: Math.trunc(columns),
      rows: Math.trunc(rows),
    });
    this.cols = columns;
    this.rows = rows;
  }

  clear(): void {}

  kill(signal?: string): void {
    try {
      this.#child.kill((signal || "SIGHUP") as Signal);
    } catch (error) {
      ignoreSystemError(error);
    }
  }

  pause(): void {
    this.#paused ??= Promise.withResolvers();
  }

  resume(): void {
    this.#paused?.resolve();
    this.#paused = undefined;
  }

  async #pump(): Promise<void> {
    const { pty, status } = this.#child;
    for await (const chunk of readUntilExit(this.#child)) {
      while (this.#paused) await this.#paused.promise;
      const buffer = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      // node-pty's typings call a Buffer a string too.
      this.#emit(this.#decoder?.write(buffer) ?? buffer as unknown as string);
    }
    this.#emit(this.#decoder?.end() ?? "");
    const { code, signal } = await status;
    await pty.close();
    this.#exit.emit(
      signal
        ? { exitCode: 0, signal: signalNumber(signal) }
        : { exitCode: code, signal: 0 },
    );
  }

  #emit(data: string): void {
    if (data.length > 0) this.#data.emit(data);
  }
}

/** node-pty drops a write or a signal that comes too late. */
function ignoreSystemError(error: unknown): void {
  if (!(error instanceof PtyError)) throw error;
}
