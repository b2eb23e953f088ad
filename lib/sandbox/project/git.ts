/**
 * Finds a directory's git data. An earlier child may have written anything in
 * the directory, so nothing there is trusted to name a path to grant.
 */
import { basename, dirname, resolve } from "node:path";
import {
  checkReadable,
  entriesOf,
  isFolder,
  isWithin,
  realPath,
  textOf,
} from "./files.ts";
import { valuesOf } from "./git_settings.ts";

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
  const folder = targetOfLink(top);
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

/** Returns the folder that the `.git` file in `top` names, without checking it. */
export function targetOfLink(top: string): string | undefined {
  const target = /^gitdir: (.*)/.exec(textOf(`${top}/.git`))?.[1];
  return target && realPath(resolve(top, target));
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

/** Lists the folders in a part of git's data. It follows no symlink. */
export function foldersIn(parent: string): string[] {
  checkReadable(parent);
  if (realPath(parent) !== parent) return [];
  return entriesOf(parent).filter((entry) => entry.isDirectory())
    .map(({ name }) => `${parent}/${name}`);
}

export function workTreeOf(data: string): string | undefined {
  const [path] = valuesOf(textOf(`${data}/config`), "core", "worktree");
  return path && realPath(resolve(data, path));
}
