import { openSlave } from "../../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { openPtyNow, terminalOf } from "../pty/pty.ts";
import { toEncoding, toSize } from "./options.ts";
import { type Encoding, Terminal } from "./terminal.ts";
import type { IPtyOpenOptions } from "./types.ts";
import { Buffer } from "node:buffer";
import { Duplex } from "node:stream";

/** The master or the slave. */
interface Endpoint {
  read(): Uint8Array | null | Promise<Uint8Array | null>;
  write(bytes: Uint8Array): void | Promise<void>;
  close(): Promise<void>;
}

/**
 * The master or the slave as a Node stream. As in node-pty, the stream starts
 * in flowing mode.
 */
class Side extends Duplex {
  readonly isTTY = true;
  readonly #fdSource: { readonly fd: number };

  constructor(
    endpoint: Endpoint,
    fdSource: { readonly fd: number },
    options: IPtyOpenOptions,
  ) {
    const toPromise = async <T>(call: () => T): Promise<Awaited<T>> =>
      await call();
    super({
      encoding: toEncoding(options),
      allowHalfOpen: false,
      read: () =>
        toPromise(() => endpoint.read()).then(
          (chunk) => this.push(chunk && Buffer.from(chunk)),
          (error) => this.destroy(error),
        ),
      write: (bytes, _encoding, done) =>
        toPromise(() => endpoint.write(bytes)).then(() => done(), done),
      destroy: (error, done) => endpoint.close().then(() => done(error)),
    });
    this.#fdSource = fdSource;
    this.resume();
  }

  get fd(): number {
    return this.#fdSource.fd;
  }
}

/** The result of `open()`: a terminal with no child, and a stream per side. */
export class OpenTerminal extends Terminal {
  readonly pid = -1;
  readonly process: string = globalThis.process.argv[0];
  readonly master: Side;
  readonly slave: Side;

  constructor(options: IPtyOpenOptions) {
    const pty = openPtyNow(toSize(options));
    super(pty, options);
    const slaves: ReturnType<typeof openSlave>[] = [];
    try {
      // Open the slave twice, and expose the second descriptor as `slave.fd`.
      // Passing a descriptor to a child makes it blocking, and the channel's
      // must stay non-blocking.
      while (slaves.length < 2) slaves.push(openSlave(pty.path));
      this.master = new Side(
        {
          read: () => pty.read(),
          write: (bytes) => terminalOf(pty).channel.write(bytes),
          close: () => pty.close(),
        },
        pty,
        options,
      );
      this.slave = new Side(new Channel(slaves[0]), slaves[1], options);
    } catch (error) {
      for (const opened of [...slaves, pty]) opened.close();
      throw error;
    }
    this.slave.on("close", () => slaves[1].close());
    this.master.on("data", (data) => this.emitData(data))
      .on("error", (error) => this.emitSafely("error", error))
      .on("close", () => this.emitEnd());
  }

  setEncoding(encoding: string | null): void {
    // A new decoder would not know of a character that is half read.
    if (!encoding || encoding === this.master.readableEncoding) return;
    this.master.setEncoding(encoding as Encoding);
  }

  /** Does nothing, since there is no child to signal. */
  kill(): void {}

  destroy(): void {
    this.master.destroy();
    this.slave.destroy();
  }

  protected setPaused(isPaused: boolean): void {
    this.master[isPaused ? "pause" : "resume"]();
  }
}
