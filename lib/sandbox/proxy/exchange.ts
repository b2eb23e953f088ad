import type { Listener, Socket } from "../../../ffi/mod.ts";
import { waiter } from "../../io/waiter.ts";
import type { Host } from "../hosts.ts";
import { Connection } from "./connection.ts";
import { dial } from "./dial.ts";
import { allowedAddresses } from "./policy.ts";
import { Reader, toHead } from "./reader.ts";
import { copyBody, readRequest, Refusal, type Request } from "./request.ts";

/** For a request's head. */
const TIMEOUT_MS = 10_000;
/** How long one direction may be silent, once the other has ended. */
const HALF_CLOSED_MS = 30_000;
/** How long a refused client may go on sending. */
const LINGER_MS = 1000;
const MAX_RESPONSE_HEAD_BYTES = 256 * 1024;
const CONNECTION_HEADER = /^(?:connection|keep-alive|proxy-connection):/i;

/**
 * One client of the proxy, from its request to the end of both directions. A
 * client would reuse the connection for another host, so a server gets only one
 * request, unless it has agreed to another protocol.
 */
export class Exchange {
  readonly #client: Connection;
  readonly #fromClient: Reader;
  readonly #closed = new AbortController();
  #server: Connection | undefined;
  #cancelTimer: (() => void) | undefined;

  constructor(socket: Socket) {
    this.#client = new Connection(socket);
    this.#fromClient = new Reader(this.#client);
  }

  /** Rejects if either side fails. Call `close` afterwards. */
  async run(listener: Listener, hosts: readonly Host[]): Promise<void> {
    try {
      const request = await this.#within(
        TIMEOUT_MS,
        readRequest(this.#fromClient),
      );
      if (!request) return;
      this.#server = await this.#connect(listener, hosts, request);
      this.#closed.signal.throwIfAborted();
      await this.#relay(request, this.#server);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await this.#within(LINGER_MS, this.#refuse(error));
    }
  }

  close(): void {
    this.#closed.abort();
    this.#cancelTimer?.();
    this.#client.close();
    this.#server?.close();
  }

  async #connect(
    listener: Listener,
    hosts: readonly Host[],
    request: Request,
  ): Promise<Connection> {
    const { name, port } = request;
    try {
      const addresses = await allowedAddresses(hosts, request);
      return await dial(listener, addresses, port, this.#closed.signal);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      throw new Refusal(
        "502 Bad Gateway",
        `${name}:${port}: ${(error as Error).message}`,
      );
    }
  }

  async #relay(request: Request, server: Connection): Promise<void> {
    const [client, fromClient] = [this.#client, this.#fromClient];
    const fromServer = new Reader(server);
    const { isTunnel, isUpgrade } = request;
    const hasSwitched = isTunnel
      ? client.write(toHead(["HTTP/1.1 200 Connected"])).then(() => true)
      : passHeads(fromServer, client);
    const send = async (): Promise<void> => {
      await server.write(request.head);
      await copyBody(request, fromClient, server);
      const isOpen = (isTunnel || isUpgrade) && await hasSwitched;
      await fromClient.copy(isOpen ? server : undefined);
    };
    // A server may answer and close before it has read all of an upload.
    const upload = send().catch(() => {}).then(() => server.endOutput());
    const download = hasSwitched.then(() => fromServer.copy(client)).then(() =>
      client.endOutput()
    );
    await Promise.race([upload, download]);
    this.#closeOnceIdle(() => fromClient.copied + fromServer.copied);
    await Promise.all([upload, download]);
  }

  /** A peer that ignores the other's end would hold a connection for ever. */
  #closeOnceIdle(countBytes: () => number): void {
    if (this.#closed.signal.aborted) return;
    const before = countBytes();
    const check = (): void =>
      countBytes() === before ? this.close() : this.#closeOnceIdle(countBytes);
    this.#cancelTimer = waiter().after(HALF_CLOSED_MS, check, false);
  }

  /** A client shows only the status line of a tunnel, so that has the reason too. */
  async #refuse({ status, message }: Refusal): Promise<void> {
    const reason = `sandbox proxy: ${message}`.replace(/[^ -~]/g, "?");
    await this.#client.write(toHead([
      `HTTP/1.1 ${status} (${reason})`,
      "Content-Type: text/plain",
      `Content-Length: ${reason.length + 1}`,
      "Connection: close",
    ]));
    await this.#client.write(new TextEncoder().encode(`${reason}\n`));
    this.#client.endOutput();
    // Closing with unread input would reset the connection, and lose the answer.
    await this.#fromClient.copy(undefined);
  }

  /** Closes the client if `work` takes longer than `ms`, which makes it fail. */
  #within<T>(ms: number, work: Promise<T>): Promise<T> {
    return work.finally(waiter().after(ms, () => this.#client.close(), false));
  }
}

/**
 * Passes on a response's heads, and tells the client that the connection ends
 * with that response. Returns true instead if the server switches protocols.
 */
async function passHeads(from: Reader, client: Connection): Promise<boolean> {
  for (let lines; (lines = await from.head(MAX_RESPONSE_HEAD_BYTES));) {
    const status = lines[0]?.split(" ")[1] ?? "";
    const isFinal = !status.startsWith("1");
    const others = lines.filter((line) => !CONNECTION_HEADER.test(line));
    await client.write(
      toHead(isFinal ? [...others, "Connection: close"] : lines),
    );
    if (isFinal || status === "101") return !isFinal;
  }
  return false;
}
