/** What `PtyProcess` needs of a child, with or without job control. */
import type { ExitStatus } from "../../ffi/mod.ts";
import type { Channel } from "../io/channel.ts";
import type { SandboxHandle } from "../sandbox/handle.ts";
import type { Terminal } from "./terminal.ts";

export const DEFAULT_GRACE_MS = 1000;

export interface ChildSession {
  readonly pid: number;
  readonly status: Promise<ExitStatus>;
  readonly stdin?: Channel;
  readonly stderr?: Channel;
  /** The host's end of the socket on which `./shell` sends commands. */
  readonly control?: Channel;
  /**
   * Set only if the child starts through an exec helper. It resolves once the
   * helper has executed the program, and rejects if the helper fails.
   */
  readonly started?: Promise<void>;
  readonly sandbox?: SandboxHandle;
  /** Whether the child and its pending I/O keep the host running. */
  keepsAlive: boolean;
  readonly isClosing: boolean;
  kill(signal: number, target: "process" | "group" | "foreground"): void;
  /**
   * Hangs the child up, kills it after `grace` milliseconds, and resolves once
   * it has gone. A later call can only make the kill come sooner.
   */
  close(grace: number): Promise<ExitStatus>;
}

/** Makes an abort call `close`, until the child is `gone` and its terminal too. */
export async function closeOnAbort(
  session: ChildSession,
  signal: AbortSignal,
  gone: Promise<void>,
  terminal: Terminal,
): Promise<void> {
  // If the exit status is lost, `status` reports the error.
  const onAbort = (): void =>
    void session.close(DEFAULT_GRACE_MS).catch(() => {});
  signal.addEventListener("abort", onAbort);
  await gone;
  if (terminal.endsWithChild) await terminal.channel.closed;
  signal.removeEventListener("abort", onAbort);
}
