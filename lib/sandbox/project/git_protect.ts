/**
 * Finds the paths from which git takes code or settings. Protecting a path
 * grants nothing, so this file may follow what a child has written.
 */
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import {
  checkReadable,
  entriesOf,
  isFolder,
  isWithin,
  passesThrough,
  realPath,
  textOf,
} from "./files.ts";
import {
  foldersIn,
  type Repository,
  targetOfLink,
  worktreeLinks,
  workTreeOf,
} from "./git.ts";
import {
  toPath,
  userSettings,
  valuesOf,
  withIncludes,
} from "./git_settings.ts";

/** A child could make folders without end. */
const MAX_FOLDERS = 5000;
/** The large folders of a repository's data, which hold no submodule. */
const NOT_MODULES = /^(?:objects|refs|logs|lfs|hooks|rr-cache)$/;

/**
 * Returns the existing paths in `writable` that the host's git would run or
 * obey, in the working trees `tops` and in those related to them.
 */
export function pathsToProtect(
  tops: readonly string[],
  writable: readonly string[],
  home: string,
): string[] {
  const repositories = relatedRepositories(tops);
  for (const { data } of repositories) {
    if (writable.some((root) => isWithin(data, root))) addMissing(data);
  }
  const paths = [
    ...userSettings(home),
    ...tops.map((top) => `${top}/.git`)
      .filter((path) => !repositories.some(({ data }) => data === path)),
    ...repositories.flatMap((one) => controlPaths(one, home)),
  ].filter((path) => passesThrough(path, writable));
  paths.forEach(checkReadable);
  return paths.filter(realPath);
}

/** Follows worktrees and submodules, from the repositories of `tops`. */
function relatedRepositories(tops: readonly string[]): Repository[] {
  const found = new Map<string, Repository>();
  const add = (top: string, data = dataOf(top)): void => {
    if (data) found.set(`${top}\0${data}`, { top, data });
    if (found.size > MAX_FOLDERS) throw tooMany(tops[0]);
  };
  tops.forEach((top) => add(top));
  const searched = new Set<string>();
  for (const { top, data } of found.values()) {
    const declared = valuesOf(
      textOf(`${top}/.gitmodules`),
      "submodule",
      "path",
    );
    for (const path of declared) {
      const folder = realPath(resolve(top, path));
      if (folder && isWithin(folder, top)) add(folder);
    }
    if (searched.has(data)) continue;
    searched.add(data);
    for (const link of worktreeLinks(data)) add(dirname(link), data);
    for (const module of modulesIn(data)) {
      add(workTreeOf(module) ?? module, module);
    }
  }
  return [...found.values()];
}

/** Returns the data that git would use in `top`, if there is any. */
function dataOf(top: string): string | undefined {
  checkReadable(`${top}/.git`);
  const folder = isFolder(`${top}/.git`)
    ? realPath(`${top}/.git`)
    : targetOfLink(top);
  const isWorktree = folder && basename(dirname(folder)) === "worktrees";
  const data = isWorktree ? dirname(dirname(folder)) : folder;
  return data && realPath(`${data}/config`) && data;
}

/**
 * Returns the data of submodules. Each worktree has its own, and a name may
 * have slashes. They are known by `config`, which a child cannot move.
 */
function modulesIn(data: string): string[] {
  const found = withWorktrees(data)
    .flatMap((folder) => foldersIn(`${folder}/modules`));
  for (const folder of found) {
    if (found.length > MAX_FOLDERS) throw tooMany(data);
    for (const inner of foldersIn(folder)) {
      checkReadable(`${inner}/config`);
      const isModule = realPath(`${inner}/config`) !== undefined;
      if (isModule || !NOT_MODULES.test(basename(inner))) found.push(inner);
    }
  }
  return found.filter((folder) => realPath(`${folder}/config`));
}

/** Only what exists can be protected, so this makes what git would look for. */
function addMissing(data: string): void {
  const add = (path: string, make: (path: string) => void): void => {
    checkReadable(path);
    if (realPath(path)) return;
    if (entriesOf(dirname(path)).some(({ name }) => name === basename(path))) {
      throw new Error(`Cannot protect ${path}: it is a broken link`);
    }
    make(path);
  };
  add(`${data}/hooks`, mkdirSync);
  const config = textOf(`${data}/config`);
  if (valuesOf(config, "extensions", "worktreeConfig").length === 0) return;
  for (const folder of withWorktrees(data)) {
    add(
      `${folder}/config.worktree`,
      (path) => writeFileSync(path, "", { flag: "wx" }),
    );
  }
}

/** Returns one working tree's hooks and settings, and the files that lead to them. */
function controlPaths({ top, data }: Repository, home: string): string[] {
  const inEach = (...names: string[]): string[] =>
    withWorktrees(data)
      .flatMap((folder) => names.map((name) => `${folder}/${name}`));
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
    ...hooks,
    ...linkedHooks,
    ...settings,
    ...inEach("commondir", "gitdir"),
  ];
}

function withWorktrees(data: string): string[] {
  return [data, ...foldersIn(`${data}/worktrees`)];
}

function tooMany(path: string): Error {
  return new Error(`Cannot protect ${path}: it has too many submodules`);
}
