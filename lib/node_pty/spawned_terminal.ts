import { forwardOutput } from "../drive/forward.ts";
import { backend, type Signal } from "../../ffi/mod.ts";
import type { PtyProcess } from "../pty/pty.ts";
import { spawnNow } from "../pty/spawn.ts";
import { checkCString } from "../validate.ts";
import { toEncoding, toModes, toSpawnOptions } from "./options.ts";
import { type Encoding, Terminal } from "./terminal.ts";
import type { IPtyForkOptions } from "./types.ts";
import { Buffer } from "node:buffer";
import { StringDecoder } from "node:string_decoder";

/** Alternative signal names that Node accepts. */
const SIGNAL_ALIASES = new Map([["SIGIOT", "SIGABRT"], ["SIGPOLL", "SIGIO"]]);
/** These signals end a pause, so that the child can write its final output. */
const ENDING_SIGNALS = ["SIGHUP", "SIGTERM", "SIGKILL"] as const;
/**
 * How long node-pty keeps reading after the child's exit, if another process
 * still has the terminal open.
 */
const LINGER_MS = 200;

/** The result of `spawn()`: node-pty's interface over a `PtyProcess`. */
export class SpawnedTerminal extends Terminal {
  readonly pid: number;
  readonly #child: PtyProcess;
  readonly #file: string;
  /** Without an encoding, output stays in Buffers. */
  #encoding: Encoding | undefined;
  #decoder: StringDecoder | undefined;
  #paused: PromiseWithResolvers<void> | undefined;
  /** `pause()` has an effect only in the `running` state. */
  #state: "running" | "ending" | "destroyed" = "running";
  #isSignalled = false;

  constructor(file: string, args: string[] | string, options: IPtyForkOptions) {
    const encoding = toEncoding(options);
    const decoder = encoding && new StringDecoder(encoding);
    const isLine = typeof args === "string";
    const { child, started } = spawnNow(
      file,
      isLine ? [] : args,
      toSpawnOptions(options),
      {
        rawArguments: isLine ? checkCString("args", args) : undefined,
        modes: toModes(options),
      },
    );
    super(child.pty, options);
    this.pid = child.pid;
    this.#child = child;
    this.#file = file;
    this.#encoding = encoding;
    this.#decoder = decoder;
    this.#run(started);
  }

  get process(): string {
    const job = this.#child.pty.foreground();
    // The kernel's process name has no directory, and may be truncated.
    const isChild = job?.pid === this.pid &&
      this.#file.split("/").pop()!.slice(0, 15) === job.name.slice(0, 15);
    return (!isChild && job?.name) || this.#file;
  }

  setEncoding(encoding: string | null): void {
    // A new decoder would not know of a character that is half read.
    if (!encoding || encoding === this.#encoding) return;
    const old = this.#decoder;
    this.#decoder = new StringDecoder(encoding as Encoding);
    this.#encoding = encoding as Encoding;
    this.emitData(old?.end() ?? "");
  }

  kill(signal?: string): void {
    try {
      const number = backend().signalNumber(
        (SIGNAL_ALIASES.get(signal!) ?? (signal || "SIGHUP")) as Signal,
      );
      this.#child.kill(number);
      if (
        ENDING_SIGNALS.some((name) => backend().signalNumber(name) === number)
      ) {
        this.#stopPausing();
      }
    } catch {
      // node-pty ignores a signal that is unknown or cannot be sent.
      return;
    }
    // The child may survive any other signal, so a pause lasts until it exits.
    const stopPausing = (): void => this.#stopPausing();
    if (!this.#isSignalled) this.#child.status.then(stopPausing, stopPausing);
    this.#isSignalled = true;
  }

  destroy(): void {
    this.#state = "destroyed";
    this.#child.pty.close();
    this.kill();
  }

  protected setPaused(isPaused: boolean): void {
    if (isPaused && this.#state === "running") {
      this.#paused ??= Promise.withResolvers();
    } else {
      this.#paused?.resolve();
      this.#paused = undefined;
    }
  }

  #stopPausing(): void {
    if (this.#state === "running") this.#state = "ending";
    this.setPaused(false);
  }

  /** Emits the output, then `end` and `close`, then `exit`. */
  async #run(started: Promise<void> | undefined): Promise<void> {
    const { pty, status } = this.#child;
    const onError = (error: unknown): undefined =>
      void this.emitSafely("error", error);
    // A signal that `kill()` did not send ends a pause too: programs also kill
    // the child by pid, or with Ctrl-C.
    status.then(({ signal }) => signal && this.#stopPausing(), () => {});
    // As in node-pty, a child that cannot change its uid or gid prints the
    // reason and exits with 1.
    const printError = ({ message }: Error): void =>
      this.#emitBytes(Buffer.from(`${message}\r\n`));
    if (started) await started.catch(printError);
    await this.#emitOutput().catch(onError);
    const exit = await status.catch(onError);
    await pty.close();
    this.emitEnd();
    // Without job control there are no real signals, and node-pty gives the code.
    if (exit?.signal && backend().has.jobControl) {
      this.emitExit(0, backend().signalNumber(exit.signal));
    } else if (exit) this.emitExit(exit.code, 0);
  }

  #emitBytes(buffer: Buffer): void {
    this.emitData(this.#decoder?.write(buffer) ?? buffer);
  }

  async #emitOutput(): Promise<void> {
    const write = async (chunk: Uint8Array): Promise<void> => {
      while (this.#paused) await this.#paused.promise;
      if (this.#state === "destroyed") return;
      const { buffer, byteOffset, length } = chunk;
      this.#emitBytes(Buffer.from(buffer, byteOffset, length));
    };
    await forwardOutput(this.#child, { lingerMs: LINGER_MS, write });
    this.emitData(this.#decoder?.end() ?? "");
  }
}
