/** Connects to the first of a host's addresses that answers, as in RFC 8305. */
import type { Listener } from "../../../ffi/mod.ts";
import { waiter } from "../../io/waiter.ts";
import { Connection } from "./connection.ts";

/** How long an attempt has to itself, before the next starts beside it. */
const STAGGER_MS = 250;
const TIMEOUT_MS = 10_000;

/** Rejects with the last failure, or with the reason of `signal`. */
export function dial(
  network: Pick<Listener, "connect">,
  addresses: readonly Uint8Array[],
  port: number,
  signal: AbortSignal,
): Promise<Connection> {
  const { promise, resolve, reject } = Promise.withResolvers<Connection>();
  const left = alternatingFamilies(addresses);
  const attempts = new Set<Connection>();
  let cancelTimer: (() => void) | undefined;

  const finish = (): void => {
    cancelTimer?.();
    signal.removeEventListener("abort", onAbort);
    for (const attempt of attempts) attempt.close();
    attempts.clear();
  };
  const fail = (error: unknown): void => (finish(), reject(error));
  const onAbort = (): void => fail(signal.reason);

  function startNext(failure: unknown): void {
    const address = left.shift();
    if (!address) return attempts.size === 0 ? fail(failure) : undefined;
    cancelTimer?.();
    cancelTimer = left.length > 0
      ? waiter().after(STAGGER_MS, () => startNext(failure), false)
      : waiter().after(
        TIMEOUT_MS,
        () => fail(new Error(`no answer within ${TIMEOUT_MS} ms`)),
        false,
      );
    try {
      const attempt = new Connection(network.connect(address, port));
      attempts.add(attempt);
      attempt.connected().then(() => {
        if (attempts.delete(attempt)) finish(), resolve(attempt);
      }, (error) => {
        if (attempts.delete(attempt)) attempt.close(), startNext(error);
      });
    } catch (error) {
      startNext(error);
    }
  }

  signal.throwIfAborted();
  signal.addEventListener("abort", onAbort);
  startNext(new Error("has no address"));
  return promise;
}

/** If one of IPv4 and IPv6 is broken, the second attempt takes the other. */
function alternatingFamilies(addresses: readonly Uint8Array[]): Uint8Array[] {
  const [first, other] = [true, false].map((isLikeFirst) =>
    addresses.filter(({ length }) =>
      (length === addresses[0].length) === isLikeFirst
    )
  );
  return addresses.flatMap((_, at) => [first[at], other[at]]).filter(Boolean);
}
