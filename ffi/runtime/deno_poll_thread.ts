/** Deno's poll thread: a `nonblocking` FFI call to `poll`. */
import { core } from "./deno_core.ts";
import type { PollThread, PollThreadOptions } from "./types.ts";

const POLL = {
  parameters: ["usize", "usize", "i32"],
  result: "i32",
  nonblocking: true,
} as const;
const PORT_WAIT = {
  parameters: ["isize", "usize", "i32", "usize", "i32", "i32"],
  result: "i32",
  nonblocking: true,
} as const;
/** The interval of the timer that replaces `poll` once FFI is revoked. */
const REVOKED_INTERVAL_MS = 10;

/** With a `count` of 0, it takes nothing. */
type Poll = (fds: number, count: number, timeout: number) => Promise<unknown>;

function bindPoll(address: Deno.PointerObject): Poll {
  const poll = new Deno.UnsafeFnPointer(address as never, POLL);
  return (fds, count, timeout) =>
    poll.call(BigInt(fds), BigInt(count), timeout);
}

function bindPortWait(address: Deno.PointerObject): Poll {
  const wait = new Deno.UnsafeFnPointer(address as never, PORT_WAIT);
  return (fds, port, timeout) =>
    wait.call(BigInt(port), BigInt(fds + 8), 1, BigInt(fds), timeout, 0);
}

/**
 * Returns a poll thread that calls `poll` by its address. Calling it through a
 * library would require that library to stay open as a resource.
 */
export function startPollThread(
  address: Deno.PointerObject,
  { onReturn, waitsOnPort }: PollThreadOptions,
): PollThread {
  const poll = waitsOnPort ? bindPortWait(address) : bindPoll(address);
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
  // A quick call can settle without a turn of the event loop, which would
  // starve timers. In that case, make empty polls until one takes a turn.
  const start = (
    fds: number,
    count: number,
    timeout: number,
    tries = 0,
  ): void => {
    let isSameTurn = true;
    call = poll(fds, count, timeout);
    call.then(() =>
      isSameTurn ? start(fds, 0, tries < 3 ? 0 : 1, tries + 1) : finish()
    );
    Promise.resolve().then(() => isSameTurn = false);
    if (!hasRef) updateRef();
  };
  return {
    poll(fds, count, timeout) {
      // Each nonblocking call needs the FFI permission, which the host may have
      // revoked.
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
