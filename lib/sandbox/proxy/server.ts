/** The HTTP proxy through which a sandbox reaches the hosts on its list. */
import type { Listener } from "../../../ffi/mod.ts";
import { waiter } from "../../io/waiter.ts";
import { type Host, parseHost } from "../hosts.ts";
import { Exchange } from "./exchange.ts";

/** Each takes two of the host's file descriptors. Further clients wait. */
const MAX_CONNECTIONS = 128;
/** How long to wait if the host is out of file descriptors. */
const RETRY_MS = 100;

export class ProxyServer {
  readonly #listener: Listener;
  readonly #hosts: readonly Host[];
  readonly #exchanges = new Set<Exchange>();
  #cancelRetry: (() => void) | undefined;
  #isClosed = false;

  constructor(listener: Listener, hosts: readonly string[]) {
    this.#listener = listener;
    this.#hosts = hosts.map((host) => parseHost(host)!);
    this.#listen();
  }

  /** Ends every connection. The listening socket stays its owner's. */
  close(): void {
    this.#isClosed = true;
    this.#cancelRetry?.();
    waiter().forget(this.#listener.fd);
    for (const exchange of this.#exchanges) exchange.close();
  }

  #listen(): void {
    if (this.#isClosed || this.#exchanges.size >= MAX_CONNECTIONS) return;
    waiter().watch(this.#listener.fd, {
      read: true,
      write: false,
      keepsAlive: false,
      onReady: () => this.#accept(),
    });
  }

  #accept(): void {
    this.#cancelRetry?.();
    try {
      const socket = this.#listener.accept();
      if (socket) this.#serve(new Exchange(socket));
      this.#listen();
    } catch {
      this.#cancelRetry = waiter().after(RETRY_MS, () => this.#accept(), false);
    }
  }

  async #serve(exchange: Exchange): Promise<void> {
    this.#exchanges.add(exchange);
    // A peer that fails only ends its own connection.
    await exchange.run(this.#listener, this.#hosts).catch(() => {});
    exchange.close();
    const wasFull = this.#exchanges.size >= MAX_CONNECTIONS;
    this.#exchanges.delete(exchange);
    if (wasFull && !this.#isClosed) this.#accept();
  }
}
