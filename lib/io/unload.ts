/**
 * Deno can end a program without ending its process: at a `--watch` restart,
 * and after each test file. This module then closes the terminals and reaps the
 * children, as the end of the process would have done.
 */
import {
  backend,
  blockUntil,
  type Child,
  onUnload,
  sendSignal,
} from "../../ffi/mod.ts";
import { waiter } from "./waiter.ts";

const GRACE_MS = 100;
const MAX_KILL_WAIT_MS = 1000;

/** Every child not yet reaped, and whether it keeps the host running. */
export const unreaped = new Map<Child, { readonly keepsAlive: boolean }>();
let isListening = false;

/** Registers the cleanup for Deno's `unload` event, once. */
export function cleanUpAtUnload(): void {
  if (!isListening) onUnload(cleanUp);
  isListening = true;
}

function cleanUp(): void {
  waiter().close();
  backend().closeAll();
  reapWithin(GRACE_MS, [...unreaped.keys()]);
  // As with `Deno.Command`, a child that was unref'd may outlive the program.
  const toKill = [...unreaped].filter(([, { keepsAlive }]) => keepsAlive)
    .map(([child]) => child);
  for (const { pid } of toKill) ignoreErrors(() => sendSignal(-pid, "SIGKILL"));
  reapWithin(MAX_KILL_WAIT_MS, toKill);
}

/** Blocks until all `children` are reaped, for at most `ms` milliseconds. */
function reapWithin(ms: number, children: Child[]): void {
  blockUntil(() => {
    children = children.filter((child) => {
      if (!ignoreErrors(() => child.status()) && !child.isReaped) return true;
      child.reap();
      unreaped.delete(child);
    });
    return children.length === 0;
  }, ms);
}

/** Runs `action`. The program has ended, so no caller could handle an error. */
function ignoreErrors<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
