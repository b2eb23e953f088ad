import { sendSignal, type Signal } from "../ffi/mod.ts";
import { sleep } from "../io/sleep.ts";
import { type Pty, type PtyProcess, terminalOf } from "../pty/pty.ts";
import type { Control } from "./control.ts";
import { BREAK_SIGNAL } from "./script.ts";

/** How long a command has to end by itself, before the next stronger means. */
const GRACE_MS = 1000;
const REPEAT_MS = 100;
const CTRL_C = 3;

/**
 * Tries ever stronger means to end the shell's command, sooner if `timeout` is short. It
 * goes on until `signal` is aborted, and then rejects.
 */
export async function escalate(
  shell: PtyProcess,
  control: Control,
  timeout: number,
  signal: AbortSignal,
): Promise<void> {
  const { pty } = shell;
  const terminal = terminalOf(pty)!;
  const grace = Math.min(GRACE_MS, Math.max(timeout / 4, REPEAT_MS));
  const attempt = async (ms: number, means: () => void): Promise<void> => {
    signal.throwIfAborted();
    control.expectSignal();
    try {
      means();
    } catch {
      // The job is another user's, as under sudo.
    }
    await sleep(ms, signal);
  };
  const job = (): number => terminal.foregroundJobOf(shell.pid) ?? shell.pid;
  /** Without this, bash would go on with a list or a loop, or obey `set -e`. */
  const abandonLine = (): void => {
    shell.kill(BREAK_SIGNAL);
    shell.kill("SIGCONT");
  };
  const signalJob = (toJob: Signal, toShellGroup: Signal): void => {
    const group = job();
    abandonLine();
    sendSignal(-group, group === shell.pid ? toShellGroup : toJob);
    sendSignal(-group, "SIGCONT");
  };

  // bash 3's `read` runs a trap within the signal's handler, where SIGINT can crash it.
  if (control.isBash3 && job() === shell.pid) {
    await attempt(REPEAT_MS, abandonLine);
  }
  const typing = new AbortController();
  let hasKeySignalled = false;
  const lead = Math.min(REPEAT_MS, grace / 2);
  await attempt(grace - lead, () => {
    if (job() !== shell.pid) abandonLine();
    // The key would wait behind input that nobody reads.
    terminal.device.discardInput();
    const { signals } = pty.getAttributes();
    // It may still wait, behind someone's write, and must not hold up the signals.
    pty.write(Uint8Array.of(interruptKey(pty)), { signal: typing.signal })
      .then(() => hasKeySignalled = signals, () => {});
  }).finally(() => typing.abort());
  if (hasKeySignalled || job() !== shell.pid) await sleep(lead, signal);
  // Without SIGINT, bash would run a command with the `$(…)` that SIGTERM cuts short.
  else await attempt(lead, () => sendSignal(-shell.pid, "SIGINT"));
  // An interactive bash ignores SIGTERM.
  await attempt(grace, () => signalJob("SIGTERM", "SIGTERM"));
  for (;;) await attempt(REPEAT_MS, () => signalJob("SIGKILL", BREAK_SIGNAL));
}

export function interruptKey(pty: Pty): number {
  return pty.getAttributes().interruptChar ?? CTRL_C;
}

export function hangUpJob(shell: PtyProcess): void {
  try {
    shell.kill("SIGHUP", { target: "foreground" });
  } catch {
    // The job is another user's.
  }
}
