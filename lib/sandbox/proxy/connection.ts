import type { Socket } from "../../../ffi/mod.ts";
import { waiter } from "../../io/waiter.ts";

type Direction = "read" | "write";

/**
 * Asynchronous reads and writes on a socket, one of each at a time. It buffers
 * nothing, and does not keep the host running.
 */
export class Connection {
  readonly #socket: Socket;
  readonly #waits: Partial<Record<Direction, () => void>> = {};

  constructor(socket: Socket) {
    this.#socket = socket;
  }

  /** Resolves once the socket has connected. */
  async connected(): Promise<void> {
    await this.#whenReady("write");
    this.#socket.checkConnected();
  }

  /** Returns how many bytes have come, or 0 at the end. */
  async read(buffer: Uint8Array): Promise<number> {
    for (;;) {
      // A socket that is always ready must not keep the event loop from running.
      const count = waiter().turn.isOver()
        ? undefined
        : this.#socket.receive(buffer);
      if (count !== undefined) return count;
      await this.#whenReady("read");
      const late = this.#socket.receive(buffer);
      if (late !== undefined) return late;
    }
  }

  async write(bytes: Uint8Array): Promise<void> {
    while (bytes.length > 0) {
      const count = this.#socket.send(bytes);
      if (count === undefined) await this.#whenReady("write");
      else bytes = bytes.subarray(count);
    }
  }

  endOutput(): void {
    this.#socket.endOutput();
  }

  /** Calls that wait then reject. */
  close(): void {
    waiter().forget(this.#socket.fd);
    this.#socket.close();
    this.#wake();
  }

  #whenReady(direction: Direction): Promise<void> {
    return new Promise((resolve) => {
      if (this.#socket.fd < 0) return resolve();
      this.#waits[direction] = resolve;
      waiter().watch(this.#socket.fd, {
        read: this.#waits.read !== undefined,
        write: this.#waits.write !== undefined,
        keepsAlive: false,
        onReady: this.#wake,
      });
    });
  }

  /** Both calls try again, as the waiter does not tell which one can. */
  readonly #wake = (): void => {
    const { read, write } = this.#waits;
    this.#waits.read = this.#waits.write = undefined;
    read?.();
    write?.();
  };
}
