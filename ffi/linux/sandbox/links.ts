import { spawnError } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import { readLink } from "../procfs.ts";

/** The kernel follows no more than this. */
const MAX_SYMLINKS = 40;

/** Where a path leads, and each link on the way. */
interface ResolvedPath {
  readonly end: string;
  readonly links: readonly string[];
}

/**
 * Gives a test of whether a path lies inside one of the `writable` folders, and
 * so needs no rule. A child can put a link there to widen its successor's sandbox,
 * so the test throws for a path that such a link takes elsewhere.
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

/** The root is "". */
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
