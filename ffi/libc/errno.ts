/** Turns error numbers into `PtyError`s. */
import type { ErrnoName } from "./abi.ts";
import { PtyError } from "./error.ts";
import { stringAt } from "./strings.ts";
import { system } from "./system.ts";

const LIMIT_HINTS: Record<string, string | undefined> = {
  EMFILE: "the process has no descriptors left; raise ulimit -n",
  ENFILE:
    "the system has no descriptors left; raise fs.file-max or kern.maxfiles",
};

/**
 * Returns a `PtyError` with the message `Cannot <action>: <reason> (<code>)`.
 * The reason defaults to a hint from `LIMIT_HINTS`, or else to `strerror`.
 */
export function systemError(
  error: number | ErrnoName,
  syscall: string,
  action: string,
  { reason, path }: { reason?: string; path?: string } = {},
): PtyError {
  const { abi, libc } = system();
  const errno = typeof error === "number" ? error : abi.errno[error];
  const code = errnoName(errno);
  reason ??= LIMIT_HINTS[code] ??
    stringAt(Number(libc.strerror(errno)))
      .replace(/^./, (first) => first.toLowerCase());
  const message = `Cannot ${action}: ${reason} (${code})`;
  return new PtyError(message, { code, errno, syscall, path });
}

export function errnoName(errno: number): string {
  return nameOf(system().abi.errno, errno) ?? `E${errno}`;
}

/**
 * Returns a libc call's `result`, or throws errno's error if it is negative.
 */
export function check(result: number, syscall: string, action: string): number {
  if (result < 0) throw systemError(system().errno[0], syscall, action);
  return result;
}

/** Returns the C name that `value` has in an ABI table. */
export function nameOf(
  table: Readonly<Record<string, number>>,
  value: number,
): string | undefined {
  return Object.keys(table).find((name) => table[name] === value);
}
