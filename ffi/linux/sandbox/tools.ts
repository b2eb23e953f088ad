/** Runs the system's own small programs, which no `PATH` can replace. */
import { accessError } from "../../unix/spawn/failure.ts";
import { posixSpawn } from "../../unix/spawn/posix_spawn.ts";
import { keepExitStatuses } from "../../unix/signals.ts";

/** The last one is NixOS's. */
const FOLDERS = ["/usr/bin", "/bin", "/run/current-system/sw/bin"];

export function findTool(name: string): string | undefined {
  return FOLDERS.map((folder) => `${folder}/${name}`)
    .find((path) => accessError(path) === 0);
}

/** Starts a tool without output. Returns its pid, or the negated errno. */
export function startTool(argv: string[], stdin?: number): number {
  keepExitStatuses();
  const variables = new Map([["PATH", FOLDERS.join(":")]]);
  return posixSpawn(
    { path: argv[0], argv, variables, cwd: undefined },
    { slavePath: "/dev/null", stdin, stderr: undefined },
  );
}
