import { now, os } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Terminal } from "./terminal.ts";

/** Well below the one second after which FreeBSD drops unread output. */
const INTERVAL_MS = 250;

/**
 * On macOS and FreeBSD, an exiting process blocks until its output is read,
 * even after SIGKILL, and the kernel sends no event for that. This function
 * polls for such an exit, and buffers the output so that the exit can finish.
 *
 * Returns a function that stops the polling, or `undefined` on other systems.
 */
export function drainForExit(
  { tty: device, channel }: Terminal,
  pid: number,
): (() => void) | undefined {
  const { isExiting } = os();
  if (!isExiting) return undefined;
  let drainCount = 0;
  const check = (): void => {
    if (isExiting(pid)) {
      device.resumeOutput();
      // The child's last bytes are first in the queue. Later output comes from
      // a background job, which could keep the queue full forever.
      if (drainCount++ < 2) channel.bufferOutput();
      else device.discardOutput();
    }
    cancel = scheduleCheck();
  };
  // Align the checks of all children, so that they share one wake-up.
  const scheduleCheck = (): () => void =>
    waiter().after(INTERVAL_MS - now() % INTERVAL_MS, check, false);
  let cancel = scheduleCheck();
  return () => cancel();
}
