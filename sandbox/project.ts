import { homedir } from "node:os";
import { resolve } from "node:path";
import process from "node:process";
import type { SpawnOptions } from "../pty/spawn_options.ts";
import { checkPath } from "../pty/validate.ts";
import { isFolder, isWithin, realPath } from "./files.ts";
import {
  controlPaths,
  findRepository,
  userPaths,
  worktreeLinks,
} from "./git.ts";
import { isSafe, toolchains } from "./toolchains.ts";

/**
 * Returns a `sandbox` for everyday work in `directory`, as plain data that you
 * may print and change. It grants the directory and its git data, the
 * toolchains on `PATH`, git's identity, `scratch` and `"loopback"`. It protects
 * git's hooks and configuration, and grants no credentials.
 *
 * If the repository has no `hooks` folder, this makes an empty one to protect.
 * Deno needs `--allow-read` and `--allow-env=HOME,PATH`.
 *
 * @throws {TypeError} If `directory` is no path.
 * @throws {Error} If it is no directory, holds the home directory, or has git
 *   hooks that cannot be protected.
 */
export function projectSandbox(
  directory: string | URL,
): NonNullable<SpawnOptions["sandbox"]> {
  const given = resolve(checkPath("directory", directory));
  const cannot = `Cannot make a sandbox for ${JSON.stringify(given)}`;
  if (!isFolder(given)) throw new Error(`${cannot}: it is not a directory`);
  const project = realPath(given)!;
  const namedHome = process.env.HOME || homedir();
  const home = realPath(namedHome) ?? resolve(namedHome);
  if (isWithin(home, project)) {
    throw new Error(`${cannot}: it holds the home directory`);
  }

  const repository = findRepository(project, home);
  const writable = [project, ...repository ? [repository.data] : []];
  const isWritable = (path: string): boolean =>
    writable.some((root) => isWithin(path, root));
  const untrusted = [...writable, ...repository ? [repository.top] : []];
  const read = [
    // In a private /tmp, git would take the other worktrees for deleted.
    ...repository ? [repository.top, ...worktreeLinks(repository.data)] : [],
    ...userPaths(home, untrusted).filter((path) => {
      const real = realPath(path);
      return real && isSafe(real, home);
    }),
    ...toolchains(process.env.PATH ?? "", home, untrusted),
  ];
  const protect = repository
    ? controlPaths(repository, home)
    : [`${project}/.git`];
  return {
    read: outermost(read.filter((path) => !isWritable(path))),
    write: [given, ...writable.filter((path) => !isWithin(path, project))],
    protect: outermost(
      protect.filter((path) => isWritable(path) && realPath(path)),
    ),
    scratch: true,
    net: "loopback",
  };
}

/** Drops each path that is really beneath another. */
function outermost(paths: string[]): string[] {
  const all = [...new Set(paths)].sort();
  return all.filter((path) =>
    realPath(path) !== path ||
    !all.some((other) => other !== path && isWithin(path, other))
  );
}
