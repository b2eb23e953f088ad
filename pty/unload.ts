/**
 * Deno can end a program and keep the process: at a `--watch` restart, and after
 * each file of tests. This then does what the end of the process would have.
 */
import {
  blockUntil,
  type Child,
  closeAllDescriptors,
  onUnload,
  sendSignal,
} from "../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";

const GRACE_MS = 100;
const LONGEST_DEATH_MS = 1000;

/** Each child until its reap, and whether it keeps the host running. */
export const unreaped = new Map<Child, { readonly keepsAlive: boolean }>();
let isListening = false;

export function cleanUpAtUnload(): void {
  if (!isListening) onUnload(cleanUp);
  isListening = true;
}

function cleanUp(): void {
  waiter().close();
  closeAllDescriptors();
  reapWithin(GRACE_MS, [...unreaped.keys()]);
  // As with `Deno.Command`, a child that was unref'd may outlive the program.
  const doomed = [...unreaped].filter(([, { keepsAlive }]) => keepsAlive)
    .map(([child]) => child);
  for (const { pid } of doomed) attempt(() => sendSignal(-pid, "SIGKILL"));
  reapWithin(LONGEST_DEATH_MS, doomed);
}

function reapWithin(ms: number, children: Child[]): void {
  blockUntil(() => {
    children = children.filter((child) => {
      if (!attempt(() => child.status()) && !child.isReaped) return true;
      child.reap();
      unreaped.delete(child);
    });
    return children.length === 0;
  }, ms);
}

/** Nobody is left to tell of a failure. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
