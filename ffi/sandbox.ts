/** Picks the sandbox of the system that the host runs on. Only Linux has one. */
import { system } from "./libc/system.ts";
import { LinuxSandbox, linuxSupport } from "./linux/sandbox/sandbox.ts";
import { isWindows } from "./platform.ts";
import type {
  SandboxResources,
  SandboxSupport,
} from "./unix/sandbox_interface.ts";
import { spawnError } from "./unix/spawn/failure.ts";
import type { Program } from "./unix/spawn/types.ts";

/** Checks a program's `sandbox`, and acquires nothing yet. */
export function openSandbox(program: Program): SandboxResources {
  if (system().abi.os === "linux") return new LinuxSandbox(program);
  throw spawnError(program, "ENOSYS", "sandbox needs Linux");
}

export function findSandboxSupport(): SandboxSupport {
  return !isWindows() && system().abi.os === "linux"
    ? linuxSupport()
    : { files: false, signals: false, unixSockets: false, namespaces: false };
}
