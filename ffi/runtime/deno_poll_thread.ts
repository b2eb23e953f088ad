/** A `nonblocking` FFI call does the blocking. */
import { core } from "./deno_core.ts";
import type { PollThread } from "./types.ts";

const POLL = {
  parameters: ["usize", "usize", "i32"],
  result: "i32",
  nonblocking: true,
} as const;
const REVOKED_INTERVAL_MS = 10;

/** It calls by address, since a library would have to stay open as a resource. */
export function startPollThread(
  address: Deno.PointerObject,
  onReturn: () => void,
): PollThread {
  const poll = new Deno.UnsafeFnPointer(address as never, POLL);
  let call: Promise<unknown> | undefined;
  let timer: number | undefined;
  let hasRef = false;
  const finish = (): void => {
    call = timer = undefined;
    onReturn();
  };
  const updateRef = (): void => {
    if (call) (hasRef ? core().refOpPromise : core().unrefOpPromise)?.(call);
    if (timer) (hasRef ? Deno.refTimer : Deno.unrefTimer)(timer);
  };
  // A quick call can come back already settled, without a turn of the event loop.
  const start = (
    fds: number,
    count: number,
    timeout: number,
    tries = 0,
  ): void => {
    let isSameTurn = true;
    call = poll.call(BigInt(fds), BigInt(count), timeout);
    call.then(() =>
      isSameTurn ? start(0, 0, tries < 3 ? 0 : 1, tries + 1) : finish()
    );
    Promise.resolve().then(() => isSameTurn = false);
    if (!hasRef) updateRef();
  };
  return {
    poll(fds, count, timeout) {
      // Each such call needs the permission. A host may have given that up.
      const { state } = Deno.permissions.querySync({ name: "ffi" });
      if (state === "granted") return start(fds, count, timeout);
      timer = setTimeout(
        finish,
        Math.min(timeout, REVOKED_INTERVAL_MS),
      ) as never;
      updateRef();
    },
    keepAlive(keep) {
      hasRef = keep;
      updateRef();
    },
  };
}
