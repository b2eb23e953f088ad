import { now, os } from "../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import type { Terminal } from "./terminal.ts";

/** Well within the second that FreeBSD waits. */
const INTERVAL_MS = 250;

/**
 * Where an exit waits for unread output, beyond SIGKILL's reach, nothing tells
 * that it has begun. This looks, and takes that output into memory. Returns a
 * function that stops it.
 */
export function drainForExit(
  { device, channel }: Terminal,
  pid: number,
): (() => void) | undefined {
  const { isExiting } = os();
  if (!isExiting) return undefined;
  let looks = 0;
  const look = (): void => {
    if (isExiting(pid)) {
      device.resumeOutput();
      // The child's last bytes are first in the queue. Any more are a job's,
      // which could keep it full for ever.
      if (looks++ < 2) channel.bufferOutput();
      else device.discardOutput();
    }
    cancel = lookLater();
  };
  // All children share the same moments, and so one wake-up.
  const lookLater = (): () => void =>
    waiter().after(INTERVAL_MS - now() % INTERVAL_MS, look, false);
  let cancel = lookLater();
  return () => cancel();
}
