/** Decides what is mounted where, for `scratch`, `protect` and `hide`. */
import { isDirectory } from "../../unix/spawn/failure.ts";
import {
  isWithin,
  parentOf,
  type ResolvedPath,
  resolvePath,
  type SandboxPaths,
} from "./paths.ts";
import type { Scratch } from "./scratch.ts";

/** Programs such as Java use these, whatever `TMPDIR` says. */
const TEMPORARY_FOLDERS = ["/tmp", "/dev/shm"];

export interface Mount {
  readonly target: string;
  /** Without one, the target shows an empty folder or file. */
  readonly source?: string;
  readonly isReadOnly: boolean;
}

/** All paths are real paths. */
export interface Layout {
  /** In order: a folder comes before what is beneath it. */
  readonly mounts: readonly Mount[];
  /** Folders and symlinks that must not be renamed or removed. */
  readonly pinned: readonly string[];
}

const endsOf = (paths: readonly ResolvedPath[]): string[] =>
  paths.map(({ end }) => end);
const isWithinAny = (path: string, roots: readonly string[]): boolean =>
  roots.some((root) => isWithin(path, root));
const byLength = (a: string, b: string): number => a.length - b.length;

/** Returns the folders that `scratch` replaces: those not granted themselves. */
export function foldersToReplace({ read, write }: SandboxPaths): string[] {
  const granted = endsOf([...read, ...write]);
  return TEMPORARY_FOLDERS.filter(isDirectory)
    .map((folder) => resolvePath(folder).end)
    .filter((folder) => !granted.includes(folder));
}

/** Plans the mounts, and makes their mount points in the scratch folder. */
export function layOut(
  paths: SandboxPaths,
  cwd: ResolvedPath,
  scratch: Scratch | undefined,
): Layout {
  const [writable, hidden] = [endsOf(paths.write), endsOf(paths.hide)];
  const protectedPaths = endsOf(paths.protect);
  const replaced = [...scratch?.replacements.keys() ?? []];
  const isReplaced = (path: string): boolean => isWithinAny(path, replaced);
  const mounts = new Map<string, Mount>();
  const bind = (path: string): void => {
    if (path === "" || isWithinAny(path, hidden)) return;
    const isReadOnly = !isWithinAny(path, writable) ||
      isWithinAny(path, protectedPaths);
    mounts.set(path, { target: path, source: path, isReadOnly });
  };

  // Landlock allows writing beneath a replacement, so a grant to read is made
  // read-only by its mount.
  const granted = endsOf([...paths.read, ...paths.write]);
  // A grant above /tmp does not keep all of that, but must keep the directory.
  const keepsCwd = isWithinAny(cwd.end, granted) && !replaced.includes(cwd.end);
  const kept = [...granted, ...keepsCwd ? [cwd.end] : []].filter(isReplaced);
  const isShown = (path: string): boolean =>
    !isReplaced(path) || isWithinAny(path, kept);
  for (const path of kept) {
    const isWritable = isWithinAny(path, writable);
    const alike = kept.filter((one) =>
      !isWritable || isWithinAny(one, writable)
    );
    if (!isWithinAny(parentOf(path), alike)) bind(path);
  }
  protectedPaths.filter(isShown).forEach(bind);
  writable.filter((path) => isWithinAny(path, protectedPaths)).forEach(bind);
  for (const target of hidden.filter(isShown)) {
    if (isWithinAny(parentOf(target), hidden)) continue;
    mounts.set(target, { target, isReadOnly: true });
  }

  const pinned = [...paths.protect, ...paths.hide]
    .flatMap(({ end, links }) => [parentOf(end), ...links])
    .flatMap(withAncestors)
    .filter((path) => isWithinAny(parentOf(path), writable));
  // This covers the mounts that pin, so that no rename has to cross one.
  writable.filter((root) =>
    !isWithinAny(parentOf(root), writable) &&
    pinned.some((path) => isWithin(path, root))
  ).forEach(bind);

  if (scratch) {
    const links = [...paths.read, ...paths.write, cwd]
      .flatMap(({ links }) => links);
    for (const path of [...kept, ...links, cwd.end, scratch.path]) {
      if (!isReplaced(path) || isWithinAny(parentOf(path), kept)) continue;
      if (!isWithinAny(path, hidden) || path === scratch.path) {
        scratch.addMountPoint(path);
      }
    }
    const own = new Map(scratch.replacements).set(scratch.path, scratch.path);
    for (const [target, source] of own) {
      mounts.set(target, { target, source, isReadOnly: false });
    }
  }
  return {
    mounts: [...mounts.keys()].sort(byLength).map((path) => mounts.get(path)!),
    pinned: [...new Set(pinned)].sort(byLength),
  };
}

function withAncestors(path: string): string[] {
  return path === "" ? [] : [path, ...withAncestors(parentOf(path))];
}
