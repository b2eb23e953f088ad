import { forwardOutput } from "../drive/forward.ts";
import { type Signal, signalNumber } from "../ffi/mod.ts";
import type { PtyProcess } from "../pty/pty.ts";
import { spawnNow } from "../pty/spawn.ts";
import { toEncoding, toModes, toSpawnOptions } from "./options.ts";
import { type Encoding, Terminal } from "./terminal.ts";
import type { IPtyForkOptions } from "./types.ts";
import { Buffer } from "node:buffer";
import { StringDecoder } from "node:string_decoder";

/** Node's other names for signals. */
const SYNONYMS = new Map([["SIGIOT", "SIGABRT"], ["SIGPOLL", "SIGIO"]]);
/** After one of these, a child must be able to write its last words. */
const ENDING_SIGNALS = ["SIGHUP", "SIGTERM", "SIGKILL"] as const;
/** How long node-pty reads on after the exit, if another process has the terminal. */
const LINGER_MS = 200;

/** node-pty's events over a `PtyProcess`. */
export class UnixTerminal extends Terminal {
  readonly pid: number;
  readonly #child: PtyProcess;
  readonly #file: string;
  #decoder: StringDecoder | undefined;
  #paused: PromiseWithResolvers<void> | undefined;
  /** Once the child is on its way out, a pause holds nothing back. */
  #state: "running" | "ending" | "destroyed" = "running";
  #isSignalled = false;

  constructor(file: string, args: string[], options: IPtyForkOptions) {
    const encoding = toEncoding(options);
    const decoder = encoding && new StringDecoder(encoding);
    const { child, started } = spawnNow(file, args, toSpawnOptions(options), {
      modes: toModes(options),
    });
    super(child.pty, options);
    this.pid = child.pid;
    this.#child = child;
    this.#file = file;
    this.#decoder = decoder;
    this.#pump(started);
  }

  get process(): string {
    const job = this.#child.pty.foreground();
    // The kernel's name has no folder and may be cut short.
    const isChild = job?.pid === this.pid &&
      this.#file.split("/").pop()!.slice(0, 15) === job.name.slice(0, 15);
    return (!isChild && job?.name) || this.#file;
  }

  setEncoding(encoding: string | null): void {
    if (encoding) this.#decoder = new StringDecoder(encoding as Encoding);
  }

  kill(signal?: string): void {
    try {
      const number = signalNumber(
        (SYNONYMS.get(signal!) ?? (signal || "SIGHUP")) as Signal,
      );
      this.#child.kill(number);
      if (ENDING_SIGNALS.some((name) => signalNumber(name) === number)) {
        this.#stopPausing();
      }
    } catch {
      // node-pty ignores a signal that is unknown or cannot be sent.
      return;
    }
    // Any other signal may leave the child running, and the pause wanted.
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

  async #pump(started: Promise<void> | undefined): Promise<void> {
    const { pty, status } = this.#child;
    const onError = (error: unknown): undefined =>
      void this.announce("error", error);
    // Programs also kill by pid, or with Ctrl-C.
    status.then(({ signal }) => signal && this.#stopPausing(), () => {});
    // As in node-pty, a child that cannot take its ids says why, and exits with 1.
    const printError = ({ message }: Error): void =>
      this.#pass(Buffer.from(`${message}\r\n`));
    if (started) await started.catch(printError);
    await this.#passOutput().catch(onError);
    const exit = await status.catch(onError);
    await pty.close();
    this.announceEnd();
    if (exit?.signal) this.announceExit(0, signalNumber(exit.signal));
    else if (exit) this.announceExit(exit.code, 0);
  }

  #pass(buffer: Buffer): void {
    this.announceData(this.#decoder?.write(buffer) ?? buffer);
  }

  async #passOutput(): Promise<void> {
    await forwardOutput(this.#child, LINGER_MS, async (chunk) => {
      while (this.#paused) await this.#paused.promise;
      if (this.#state === "destroyed") return;
      this.#pass(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    });
    if (this.#state !== "destroyed") {
      this.announceData(this.#decoder?.end() ?? "");
    }
  }
}
