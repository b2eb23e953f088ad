/** Stops a symlink in a writable directory from widening a sandbox. */
import { spawnError } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import { readLink } from "../procfs.ts";

/** The kernel follows at most this many symlinks in one path. */
const MAX_SYMLINKS = 40;

/** The real path that a path resolves to, and each symlink on the way. */
interface ResolvedPath {
  readonly end: string;
  readonly links: readonly string[];
}

/**
 * Returns a function that checks whether a path is inside one of the `writable`
 * directories, and so needs no rule of its own. A child could plant a symlink
 * there to widen a later child's sandbox, so the function throws if such a
 * symlink leads the path outside those directories.
 */
export function createWritableCheck(
  program: Program,
  writable: readonly string[],
): (path: string) => boolean {
  const granted = writable.map(resolvePath);
  const hasWritableLink = ({ links }: ResolvedPath): boolean =>
    links.some((link) => granted.some(({ end }) => link.startsWith(`${end}/`)));
  const trusted = granted.filter((resolved) => !hasWritableLink(resolved))
    .map(({ end }) => end);
  return (path) => {
    const resolved = resolvePath(path);
    if (trusted.some((root) => resolved.end.startsWith(`${root}/`))) {
      return true;
    }
    if (!hasWritableLink(resolved)) return false;
    if (trusted.includes(resolved.end)) return true;
    const reason = `sandbox path ${
      JSON.stringify(path)
    } leaves a writable folder through a link; name its target itself`;
    throw spawnError(program, "ELOOP", reason, path);
  };
}

/** Resolves the symlinks in `path`. The root directory resolves to "". */
function resolvePath(path: string): ResolvedPath {
  const links: string[] = [];
  const rest = path.split("/");
  let end = "";
  for (let name; (name = rest.shift()) !== undefined;) {
    if (name === "..") end = end.slice(0, Math.max(end.lastIndexOf("/"), 0));
    if (name === "" || name === "." || name === "..") continue;
    const target = links.length <= MAX_SYMLINKS && readLink(`${end}/${name}`);
    if (!target) end += `/${name}`;
    else {
      links.push(`${end}/${name}`);
      rest.unshift(...target.split("/"));
      if (target.startsWith("/")) end = "";
    }
  }
  return { end, links };
}
