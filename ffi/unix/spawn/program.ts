/** Resolves a command to a file, and checks that the host may run it. */
import { system } from "../../libc/system.ts";
import { absolutePath } from "./directory.ts";
import { hostVariables } from "./environ.ts";
import { accessError, isDirectory, spawnError } from "./failure.ts";
import type { Command, Program } from "./types.ts";

const DEFAULT_PATH = "/usr/bin:/bin";

/**
 * Returns the `Program` for a command. Nothing else creates a `Program`, so no
 * caller can skip the permission check.
 */
export function resolveProgram(command: Command): Program {
  const { name, argv, variables, cwd, restrictions } = command;
  const path = name.includes("/") ? absolutePath(name, cwd) : search(command);
  const program = { name, argv, variables, cwd, restrictions, path };
  system().runtime.checkRun?.(program, hostVariables);
  return program;
}

/** Returns the path of the command's file in the child's `PATH`. */
function search(command: Command): string {
  const { abi, runtime } = system();
  const { name, cwd, variables } = command;
  let unusable: string | undefined;
  for (const directory of (variables.get("PATH") ?? DEFAULT_PATH).split(":")) {
    let path: string;
    try {
      path = absolutePath(`${directory || "."}/${name}`, cwd);
    } catch {
      // The entry is relative, and the host's working directory is gone.
      continue;
    }
    const errno = accessError(path, abi.constants.X_OK);
    if (errno === abi.errno.ENOENT || isDirectory(path)) continue;
    if (errno === 0) return path;
    // A file that is not executable gets a more specific error than ENOENT, but
    // only if the host's permissions allow revealing that it exists.
    if (accessError(path) === 0 && (runtime.mayRun?.(path) ?? true)) {
      unusable ??= path;
    }
  }
  if (unusable !== undefined) return unusable;
  throw spawnError(command, "ENOENT", "command not found in PATH", name);
}
