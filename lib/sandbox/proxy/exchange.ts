import type { Listener, Socket } from "../../../ffi/mod.ts";
import { waiter } from "../../io/waiter.ts";
import type { Host } from "../hosts.ts";
import { Connection } from "./connection.ts";
import { allowedAddresses } from "./policy.ts";
import { readRequest, Refusal, type Request } from "./request.ts";

const BUFFER_BYTES = 128 * 1024;
/** For a request's head, and for the connection to each address. */
const TIMEOUT_MS = 10_000;
/** How long one direction may be silent, once the other has ended. */
const HALF_CLOSED_MS = 30_000;
/** How long a refused client may go on sending. */
const LINGER_MS = 1000;
const encoder = new TextEncoder();

/** One client of the proxy, from its request to the end of both directions. */
export class Exchange {
  readonly #client: Connection;
  #server: Connection | undefined;
  #isClosed = false;
  #relayedBytes = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(socket: Socket) {
    this.#client = new Connection(socket);
  }

  /** Rejects if either side fails. Call `close` afterwards. */
  async run(listener: Listener, hosts: readonly Host[]): Promise<void> {
    const client = this.#client;
    let request: Request | undefined;
    try {
      request = await within(TIMEOUT_MS, client, readRequest(client));
      if (!request) return;
      await this.#connect(listener, hosts, request);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return await within(LINGER_MS, client, refuse(client, error));
    }
    const server = this.#server!;
    if (request.isTunnel) {
      await client.write(encoder.encode("HTTP/1.1 200 Connected\r\n\r\n"));
    }
    // A server may answer and close before it has read all of an upload.
    const upload = server.write(request.start)
      .then(() => this.#relay(client, server))
      .catch(() => server.endOutput());
    const download = this.#relay(server, client);
    await Promise.race([upload, download]);
    this.#closeOnceIdle();
    await Promise.all([upload, download]);
  }

  close(): void {
    this.#isClosed = true;
    this.#cancelTimer?.();
    this.#client.close();
    this.#server?.close();
  }

  async #connect(
    listener: Listener,
    hosts: readonly Host[],
    request: Request,
  ): Promise<void> {
    let failure: unknown = "has no address";
    const addresses = await allowedAddresses(hosts, request).catch((error) => {
      if (error instanceof Refusal) throw error;
      failure = error;
      return [];
    });
    for (const address of addresses) {
      if (this.#isClosed) break;
      try {
        const socket = listener.connect(address, request.port);
        const server = this.#server = new Connection(socket);
        return await within(TIMEOUT_MS, server, server.connected());
      } catch (error) {
        this.#server?.close();
        failure = error;
      }
    }
    const why = (failure as Error).message ?? failure;
    const target = `${request.name}:${request.port}`;
    throw new Refusal("502 Bad Gateway", `${target}: ${why}`);
  }

  /** Reads on only once the last piece is written, so that neither side floods. */
  async #relay(from: Connection, to: Connection): Promise<void> {
    const buffer = new Uint8Array(BUFFER_BYTES);
    for (let count; (count = await from.read(buffer)) > 0;) {
      await to.write(buffer.subarray(0, count));
      this.#relayedBytes += count;
    }
    to.endOutput();
  }

  /** A peer that ignores the other's end would hold a connection for ever. */
  #closeOnceIdle(): void {
    if (this.#isClosed) return;
    const before = this.#relayedBytes;
    const check = (): void =>
      this.#relayedBytes === before ? this.close() : this.#closeOnceIdle();
    this.#cancelTimer = waiter().after(HALF_CLOSED_MS, check, false);
  }
}

/** A client shows only the status line of a tunnel, so that has the reason too. */
async function refuse(
  client: Connection,
  { status, message }: Refusal,
): Promise<void> {
  const reason = `sandbox proxy: ${message}`.replace(/[^ -~]/g, "?");
  await client.write(encoder.encode([
    `HTTP/1.1 ${status} (${reason})`,
    "Content-Type: text/plain",
    `Content-Length: ${reason.length + 1}`,
    "Connection: close",
    "",
    `${reason}\n`,
  ].join("\r\n")));
  client.endOutput();
  // Closing with unread input would reset the connection, and lose the answer.
  const buffer = new Uint8Array(BUFFER_BYTES);
  while (await client.read(buffer) > 0);
}

/** Closes `connection` if `work` takes longer than `ms`, which makes it fail. */
async function within<T>(
  ms: number,
  connection: Connection,
  work: Promise<T>,
): Promise<T> {
  let isLate = false;
  const cancel = waiter().after(ms, () => {
    isLate = true;
    connection.close();
  }, false);
  try {
    return await work;
  } catch (error) {
    throw isLate ? new Error(`no answer within ${ms} ms`) : error;
  } finally {
    cancel();
  }
}
