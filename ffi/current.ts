/** Picks the back end, and offers the parts of it that are used most. */
import type { Abilities, Backend } from "./backend.ts";
import { type PtyError, quote } from "./libc/error.ts";
import { retry, SLEEP_MS } from "./libc/retry.ts";
import { isWindows } from "./platform.ts";
import { unix } from "./unix/backend.ts";
import type { Command } from "./unix/spawn/types.ts";
import { windows } from "./windows/backend.ts";

let current: Backend | undefined;

/** This loads no library. On an unsupported system, the first real call throws. */
export function backend(): Backend {
  return current ??= isWindows() ? windows : unix;
}

/** Throws `ENOSYS`, naming `feature`, unless the back end has that ability. */
export function needAbility(ability: keyof Abilities, feature: string): void {
  const { has, name, error } = backend();
  if (has[ability]) return;
  const reason = `${name} does not have it`;
  throw error("ENOSYS", feature, `use ${feature}`, { reason });
}

export const now = (): number => backend().now();

export const systemError: Backend["error"] = (...args) =>
  backend().error(...args);

export function spawnError(
  { name }: Command,
  code: Parameters<Backend["error"]>[0],
  reason: string,
  path?: string,
): PtyError {
  const action = `spawn ${quote(name)}`;
  return systemError(code, "posix_spawn", action, { reason, path });
}

/** Busy-waits until `attempt` returns true. Returns false if `ms` pass first. */
export function spin(attempt: () => boolean, ms: number): boolean {
  return retry(backend(), attempt, ms, 0);
}

/** Blocks like `spin`, but sleeps between attempts. */
export function blockUntil(attempt: () => boolean, ms: number): void {
  retry(backend(), attempt, ms, SLEEP_MS);
}
