/** Decides which file a command means, and whether the host may run it. */
import { system } from "../system.ts";
import { hostDirectory } from "./environ.ts";
import { accessError, isDirectory, spawnError } from "./failure.ts";
import type { Command, Program } from "./types.ts";

const DEFAULT_PATH = "/usr/bin:/bin";

/** The only way to a `Program`, so no route can skip the permission check. */
export function resolveProgram(command: Command): Program {
  const cwd = command.cwd === undefined ? undefined : absolute(command.cwd);
  const path = command.name.includes("/")
    ? absolute(command.name, cwd)
    : search(command, cwd);
  system().runtime.checkRun?.(path, command.variables);
  return { ...command, cwd, path };
}

function search(command: Command, cwd: string | undefined): string {
  const { X_OK } = system().abi.constants;
  const searchPath = command.variables.get("PATH") ?? DEFAULT_PATH;
  const candidates = searchPath.split(":").map((directory) =>
    `${directory || "."}/${command.name}`
  );
  for (const candidate of candidates) {
    const path = absolute(candidate, cwd);
    if (accessError(path, X_OK) === 0 && !isDirectory(path)) return path;
  }
  // A file that is there but cannot be run deserves its own error.
  const found = candidates
    .map((candidate) => absolute(candidate, cwd))
    .find((path) => accessError(path) === 0 && !isDirectory(path));
  if (found !== undefined) return found;
  throw spawnError(
    command,
    "ENOENT",
    "command not found in PATH",
    command.name,
  );
}

/**
 * Removes `.` and `..` by text, as Deno's permission check does. The kernel
 * would follow a link before `..`, and run another file than the one allowed.
 */
function absolute(path: string, base?: string): string {
  if (!path.startsWith("/")) path = `${base ?? hostDirectory()}/${path}`;
  if (!/\/[./]/.test(path)) return path;
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return `/${parts.join("/")}`;
}
