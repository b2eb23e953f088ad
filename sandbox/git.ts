/**
 * Finds a directory's git data. An earlier child may have written anything in
 * the directory, so nothing there is trusted to name a path to grant.
 */
import { mkdirSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import {
  entriesOf,
  isFolder,
  isWithin,
  passesThrough,
  realPath,
  textOf,
} from "./files.ts";

/** git stops at this depth of includes too. */
const MAX_INCLUDE_DEPTH = 10;
/** A child could make folders without end. */
const MAX_MODULE_FOLDERS = 5000;
/** The large folders of a repository's data, which hold no submodule. */
const NOT_MODULES = /^(?:objects|refs|logs|lfs|hooks|rr-cache)$/;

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
    return data && !isWithin(home, data) ? { top, data } : undefined;
  }
}

/** Follows the `.git` file of a worktree or submodule, if its target leads back. */
function linkedData(top: string): string | undefined {
  const target = /^gitdir: (.*)/.exec(textOf(`${top}/.git`))?.[1];
  const folder = target && realPath(resolve(top, target));
  if (!folder || isWithin(folder, top) || isWithin(top, folder)) {
    return undefined;
  }
  const isWorktree = basename(dirname(folder)) === "worktrees" &&
    linkOf(folder) === `${top}/.git`;
  const data = isWorktree ? dirname(dirname(folder)) : folder;
  const isData = isFolder(`${data}/objects`) && textOf(`${data}/HEAD`) !== "";
  return isData && (isWorktree || workTreeOf(folder) === top)
    ? data
    : undefined;
}

/** Returns the `.git` file that a worktree's data names. */
function linkOf(folder: string): string | undefined {
  return realPath(resolve(folder, textOf(`${folder}/gitdir`).trim()));
}

/** Returns the `.git` files of a repository's worktrees, where both sides agree. */
export function worktreeLinks(data: string): string[] {
  return foldersIn(`${data}/worktrees`).flatMap((folder) => {
    const link = linkOf(folder);
    const isLink = link?.endsWith("/.git") &&
      linkedData(dirname(link)) === data;
    return isLink ? [link!] : [];
  });
}

/** Follows no symlink. */
function foldersIn(parent: string): string[] {
  if (realPath(parent) !== parent) return [];
  return entriesOf(parent).filter((entry) => entry.isDirectory())
    .map(({ name }) => `${parent}/${name}`);
}

function workTreeOf(data: string): string | undefined {
  const [path] = valuesOf(textOf(`${data}/config`), "core", "worktree");
  return path && realPath(resolve(data, path));
}

/** Returns the paths from which git takes code or settings, with submodules'. */
export function controlPaths(repository: Repository, home: string): string[] {
  const { data } = repository;
  // Only what exists can be protected, and `git init --template=` makes none.
  if (!realPath(`${data}/hooks`)) {
    if (entriesOf(data).some(({ name }) => name === "hooks")) {
      throw new Error(`Cannot protect ${data}/hooks: it is a broken link`);
    }
    mkdirSync(`${data}/hooks`);
  }
  const submodules = submodulesOf(data)
    .map((data) => ({ top: workTreeOf(data) ?? data, data }));
  return [repository, ...submodules].flatMap((one) => ownPaths(one, home));
}

function ownPaths({ top, data }: Repository, home: string): string[] {
  const folders = [data, ...foldersIn(`${data}/worktrees`)];
  const inEach = (...names: string[]): string[] =>
    folders.flatMap((folder) => names.map((name) => `${folder}/${name}`));
  const settings = inEach("config", "config.worktree")
    .flatMap((file) => withIncludes(file, home));
  const hooks = [...userSettings(home), ...settings]
    .flatMap((file) => valuesOf(textOf(file), "core", "hooksPath"))
    .map((path) => toPath(path, top, home))
    // husky's hooks run the scripts in the folder above.
    .map((path) => basename(path) === "_" ? dirname(path) : path)
    .concat(`${data}/hooks`);
  const linkedHooks = hooks.flatMap((folder) =>
    entriesOf(folder).filter((entry) => entry.isSymbolicLink())
      .map(({ name }) => `${folder}/${name}`)
  );
  return [
    ...isFolder(`${top}/.git`) ? [] : [`${top}/.git`],
    ...worktreeLinks(data),
    ...hooks,
    ...linkedHooks,
    ...settings,
    ...inEach("commondir", "gitdir"),
  ];
}

/**
 * Each worktree has submodules of its own, and a name may have slashes. They are
 * known by `config`, which a child cannot move.
 */
function submodulesOf(data: string): string[] {
  const found = [data, ...foldersIn(`${data}/worktrees`)]
    .flatMap((folder) => foldersIn(`${folder}/modules`));
  for (const folder of found) {
    if (found.length > MAX_MODULE_FOLDERS) {
      throw new Error(`Cannot protect ${data}: it has too many submodules`);
    }
    for (const inner of foldersIn(folder)) {
      const isModule = realPath(`${inner}/config`) !== undefined;
      if (isModule || !NOT_MODULES.test(basename(inner))) found.push(inner);
    }
  }
  return found.filter((folder) => realPath(`${folder}/config`));
}

/**
 * Returns the user's own paths, which git dies of if it cannot read them. It
 * takes none from a file that is in `untrusted`.
 */
export function userPaths(
  home: string,
  untrusted: readonly string[],
): string[] {
  const isTrusted = (path: string): boolean => !passesThrough(path, untrusted);
  const settings = userSettings(home, isTrusted);
  const named = ["excludesFile", "attributesFile", "hooksPath"].flatMap((key) =>
    settings.flatMap((file) => valuesOf(textOf(file), "core", key))
  ).filter((path) => /^~?\//.test(path));
  return [
    ...settings,
    "~/.config/git/ignore",
    "~/.config/git/attributes",
    ...named,
  ]
    .map((path) => toPath(path, home, home)).filter(isTrusted);
}

function userSettings(
  home: string,
  mayRead?: (file: string) => boolean,
): string[] {
  return [`${home}/.gitconfig`, `${home}/.config/git/config`]
    .flatMap((file) => withIncludes(file, home, mayRead));
}

function withIncludes(
  first: string,
  home: string,
  mayRead: (file: string) => boolean = () => true,
): string[] {
  const depths = new Map([[first, 0]]);
  for (const [file, depth] of depths) {
    if (depth >= MAX_INCLUDE_DEPTH || !mayRead(file)) continue;
    for (const value of valuesOf(textOf(file), "include(?:If)?", "path")) {
      const path = toPath(value, dirname(file), home);
      if (!depths.has(path)) depths.set(path, depth + 1);
    }
  }
  return [...depths.keys()].filter(mayRead);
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
