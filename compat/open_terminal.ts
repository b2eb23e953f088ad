import { Duplex } from "node:stream";
import { openSlave } from "../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { openPtyNow } from "../pty/pty.ts";
import { toEncoding, toSize } from "./options.ts";
import { type Encoding, Terminal } from "./terminal.ts";
import type { IPtyOpenOptions } from "./types.ts";

interface End {
  read(): Uint8Array | null | Promise<Uint8Array | null>;
  write(bytes: Uint8Array): void | Promise<void>;
  close(): Promise<void>;
}

/** One side as a Node stream. As in node-pty, it flows from the start. */
class Side extends Duplex {
  readonly isTTY = true;
  readonly #owner: { readonly fd: number };

  constructor(
    end: End,
    owner: { readonly fd: number },
    options: IPtyOpenOptions,
  ) {
    const attempt = async <T>(call: () => T): Promise<Awaited<T>> =>
      await call();
    super({
      encoding: toEncoding(options),
      allowHalfOpen: false,
      read: () =>
        attempt(() => end.read()).then(
          (chunk) => this.push(chunk),
          (error) => this.destroy(error),
        ),
      write: (bytes, _encoding, done) =>
        attempt(() => end.write(bytes)).then(() => done(), done),
      destroy: (error, done) => end.close().then(() => done(error)),
    });
    this.#owner = owner;
    this.resume();
  }

  get fd(): number {
    return this.#owner.fd;
  }
}

/** A terminal without a child, whose two sides are streams. */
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
      // The second is for `fd`: a child that is given it makes it blocking.
      while (slaves.length < 2) slaves.push(openSlave(pty.path));
      this.master = new Side(pty, pty, options);
      this.slave = new Side(new Channel(slaves[0]), slaves[1], options);
    } catch (error) {
      for (const opened of [...slaves, pty]) opened.close();
      throw error;
    }
    this.slave.on("close", () => slaves[1].close());
    this.master.on("data", (data) => this.announceData(data))
      .on("error", (error) => this.announce("error", error))
      .on("close", () => this.announceEnd());
  }

  setEncoding(encoding: string | null): void {
    if (encoding) this.master.setEncoding(encoding as Encoding);
  }

  /** There is no child to signal. */
  kill(): void {}

  destroy(): void {
    this.master.destroy();
    this.slave.destroy();
  }

  protected setPaused(isPaused: boolean): void {
    this.master[isPaused ? "pause" : "resume"]();
  }
}
