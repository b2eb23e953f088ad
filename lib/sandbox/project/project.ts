import { quote } from "../../../ffi/mod.ts";
import { homedir } from "node:os";
import { resolve } from "node:path";
import process from "node:process";
import type { SandboxOptions } from "../options.ts";
import { checkPath } from "../../validate.ts";
import { isFolder, isWithin, realPath } from "./files.ts";
import { findRepository, worktreeLinks } from "./git.ts";
import { pathsToProtect } from "./git_protect.ts";
import { userPaths } from "./git_settings.ts";
import { isPrivate, isSafe, secretPaths } from "./secrets.ts";
import { toolchains } from "./toolchains.ts";

/**
 * Returns a `sandbox` for everyday work in `directory`, as plain data that you
 * may print and change. It grants the directory and its git data, the
 * toolchains on `PATH`, git's identity, `scratch` and `"loopback"`. It protects
 * git's hooks and configuration, and grants no credentials.
 *
 * If git would look for a `hooks` folder or a `config.worktree` that is missing,
 * this makes an empty one to protect. Deno needs `--allow-read` and
 * `--allow-env=HOME,PATH`, and in that case `--allow-write`.
 *
 * @throws {TypeError} If `directory` is no path.
 * @throws {Error} If it is no directory, holds the home directory, is a folder
 *   of credentials, or has git hooks that cannot be protected.
 */
export function projectSandbox(
  directory: string | URL,
): SandboxOptions {
  const given = resolve(checkPath("directory", directory));
  const cannot = `Cannot make a sandbox for ${quote(given)}`;
  if (!isFolder(given)) throw new Error(`${cannot}: it is not a directory`);
  const project = realPath(given)!;
  const namedHome = process.env.HOME || homedir();
  const home = realPath(namedHome) ?? resolve(namedHome);
  if (isWithin(home, project)) {
    throw new Error(`${cannot}: it holds the home directory`);
  }
  const secrets = secretPaths(home);
  if (secrets.some((secret) => isWithin(project, secret))) {
    throw new Error(`${cannot}: it is a folder of credentials`);
  }

  const repository = findRepository(project, home);
  const writable = [project, ...repository ? [repository.data] : []];
  const isWritable = (path: string): boolean =>
    writable.some((root) => isWithin(path, root));
  const tops = [project, ...repository ? [repository.top] : []];
  const untrusted = [...writable, ...tops];
  const read = [
    ...tops.filter((top) => !isPrivate(top, home)),
    // In a private /tmp, git would take the other worktrees for deleted.
    ...repository ? worktreeLinks(repository.data) : [],
    ...userPaths(home, untrusted).filter((path) => {
      const real = realPath(path);
      return real && isSafe(real, home);
    }),
    ...toolchains(process.env.PATH ?? "", { home, untrusted }),
  ];
  return {
    read: outermost(read.filter((path) => !isWritable(path))),
    write: [given, ...writable.filter((path) => !isWithin(path, project))],
    protect: outermost(pathsToProtect(tops, writable, home)),
    // A repository of dot files may be where ~/.ssh leads.
    hide: secrets.filter((path) => isWritable(path) && realPath(path)),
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
