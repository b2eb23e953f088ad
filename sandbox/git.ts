/**
 * Finds a directory's git data. An earlier child may have written anything in
 * the directory, so nothing there is trusted to name a path to grant.
 */
import { mkdirSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { entriesOf, isFolder, isWithin, realPath, textOf } from "./files.ts";

/** git stops at this depth of includes too. */
const MAX_INCLUDE_DEPTH = 10;

export interface Repository {
  /** The top of the working tree. */
  readonly top: string;
  /** The folder with the objects, which all worktrees share. */
  readonly data: string;
}

/** Looks upwards from `directory`, but never at `home` or above. */
export function findRepository(
  directory: string,
  home: string,
): Repository | undefined {
  for (let top = directory; !isWithin(home, top); top = dirname(top)) {
    const entry = entriesOf(top).find(({ name }) => name === ".git");
    if (!entry) continue;
    const data = entry.isDirectory() ? `${top}/.git` : linkedData(top);
    return data ? { top, data } : undefined;
  }
}

/** Follows the `.git` file of a worktree or submodule, if its target leads back. */
function linkedData(top: string): string | undefined {
  const target = /^gitdir: (.*)/.exec(textOf(`${top}/.git`))?.[1];
  const folder = target && realPath(resolve(top, target));
  if (!folder || isWithin(folder, top)) return undefined;
  const back = realPath(resolve(folder, textOf(`${folder}/gitdir`).trim()));
  if (back === `${top}/.git` && basename(dirname(folder)) === "worktrees") {
    return dirname(dirname(folder));
  }
  return workTreeOf(folder) === top ? folder : undefined;
}

function workTreeOf(data: string): string | undefined {
  const [path] = valuesOf(textOf(`${data}/config`), "core", "worktree");
  return path && realPath(resolve(data, path));
}

/** Returns the paths from which git takes code or settings for a repository. */
export function controlPaths(
  { top, data }: Repository,
  home: string,
): string[] {
  const worktrees = entriesOf(`${data}/worktrees`)
    .map(({ name }) => `${data}/worktrees/${name}`);
  const settings = [data, ...worktrees]
    .flatMap((folder) => [`${folder}/config`, `${folder}/config.worktree`])
    .flatMap((file) => withIncludes(file, home));
  const hooks = [...userSettings(home), ...settings]
    .flatMap((file) => valuesOf(textOf(file), "core", "hooksPath"))
    .map((path) => toPath(path, top, home))
    // husky's hooks run the scripts in the folder above.
    .map((path) => basename(path) === "_" ? dirname(path) : path);
  // Only what exists can be protected, and `git init --template=` makes none.
  if (realPath(`${data}/HEAD`) && !realPath(`${data}/hooks`)) {
    mkdirSync(`${data}/hooks`);
  }
  return [
    ...isFolder(`${top}/.git`) ? [] : [`${top}/.git`],
    `${data}/hooks`,
    ...hooks,
    ...settings,
    ...[data, ...worktrees]
      .flatMap((folder) => [`${folder}/commondir`, `${folder}/gitdir`]),
    ...submodules(`${data}/modules`).flatMap((data) =>
      controlPaths({ top: workTreeOf(data) ?? data, data }, home)
    ),
  ];
}

/** A submodule's name may have slashes. */
function submodules(folder: string): string[] {
  return entriesOf(folder).filter((entry) => entry.isDirectory())
    .map(({ name }) => `${folder}/${name}`)
    .flatMap((path) => realPath(`${path}/HEAD`) ? [path] : submodules(path));
}

/** Returns the user's own files, which git dies of if it cannot read them. */
export function userFiles(home: string): string[] {
  const settings = userSettings(home);
  const lists = ["excludesFile", "attributesFile"].flatMap((key) =>
    settings.flatMap((file) => valuesOf(textOf(file), "core", key))
  );
  return [
    ...settings,
    ...["~/.config/git/ignore", "~/.config/git/attributes", ...lists]
      .map((path) => toPath(path, home, home)),
  ];
}

function userSettings(home: string): string[] {
  return [`${home}/.gitconfig`, `${home}/.config/git/config`]
    .flatMap((file) => withIncludes(file, home));
}

function withIncludes(
  file: string,
  home: string,
  found: Set<string> = new Set(),
  depth = 0,
): string[] {
  if (!found.has(file) && depth <= MAX_INCLUDE_DEPTH) {
    found.add(file);
    for (const path of valuesOf(textOf(file), "include(?:If)?", "path")) {
      withIncludes(toPath(path, dirname(file), home), home, found, depth + 1);
    }
  }
  return [...found];
}

function toPath(value: string, base: string, home: string): string {
  return resolve(base, value.startsWith("~/") ? home + value.slice(1) : value);
}

/** Returns a key's values in a configuration file. `section` is a pattern. */
function valuesOf(text: string, section: string, key: string): string[] {
  const header = new RegExp(`^${section}[\\s\\]]`, "i");
  const setting = new RegExp(`(?:^|\\])[ \\t]*${key}[ \\t]*=(.*)`, "gim");
  return text.split(/^[ \t]*\[/m).filter((part) => header.test(part))
    .flatMap((part) => [...part.matchAll(setting)])
    .map(([, value]) => /^(?:"[^"]*"|[^"#;])*/.exec(value)![0])
    .map((value) => value.trim().replaceAll('"', ""))
    .filter(Boolean);
}
