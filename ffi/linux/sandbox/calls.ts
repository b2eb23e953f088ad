/** Adds Linux's own system calls to an exec helper's plan. */
import { errnoName } from "../../libc/errno.ts";
import type { PtyError } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import type { Argument } from "../../unix/exec_helper/main.ts";
import {
  type Explain,
  type Plan,
  toWords,
} from "../../unix/exec_helper/plan.ts";
import { spawnError } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import type { LinuxAbi } from "../abi.ts";
import type { Calls } from "../syscalls.ts";
import { KERNEL } from "./constants.ts";
import { unreachable } from "./paths.ts";

/** Returns a function that makes the error for a missing kernel feature. */
export function needs(
  program: Program,
  what: string,
): (errno?: number) => PtyError {
  return (errno) => {
    const cause = errno ? `, which failed with ${errnoName(errno)}` : "";
    return spawnError(program, "ENOSYS", `sandbox needs ${what}${cause}`);
  };
}

export function addSyscall(
  plan: Plan,
  name: keyof Calls,
  args: Argument[],
  explain: Explain,
  keepAs?: string,
): void {
  const number = system<LinuxAbi>().abi.calls[name]!;
  plan.add("syscall", [number, ...args], explain, keepAs);
}

/**
 * Opens a real path, and keeps its descriptor as "path". It follows no symlink,
 * since another child may have put one there since the path was resolved.
 */
export function addOpen(plan: Plan, program: Program, path: string): void {
  const { O_CLOEXEC, O_NOFOLLOW } = system().abi.constants;
  const flags = KERNEL.O_PATH | O_CLOEXEC | O_NOFOLLOW!;
  const how = [flags, 0, KERNEL.RESOLVE_NO_SYMLINKS].flatMap(toWords);
  addSyscall(
    plan,
    "openat2",
    [KERNEL.AT_FDCWD, plan.text(path || "/"), { words: how }, 4 * how.length],
    (errno) =>
      errno === system().abi.errno.ENOSYS
        ? needs(program, "openat2")(errno)
        : unreachable(program, path || "/")(errno),
    "path",
  );
}
