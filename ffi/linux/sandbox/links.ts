import { spawnError } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import { readLink } from "../procfs.ts";

/** The kernel follows no more than this. */
const MOST_LINKS = 40;

/** Where a path leads, and each link on the way. */
interface Route {
  readonly end: string;
  readonly links: readonly string[];
}

/**
 * Gives a test of whether a path lies inside one of the `writable` folders, and
 * so needs no rule. A child can put a link there to widen its successor's sandbox,
 * so the test throws for a path that such a link takes elsewhere.
 */
export function coverOf(
  program: Program,
  writable: readonly string[],
): (path: string) => boolean {
  const routes = writable.map(routeOf);
  const isSteered = ({ links }: Route): boolean =>
    links.some((link) => routes.some(({ end }) => link.startsWith(`${end}/`)));
  const folders = routes.filter((route) => !isSteered(route)).map(({ end }) =>
    end
  );
  return (path) => {
    const route = routeOf(path);
    if (folders.some((folder) => route.end.startsWith(`${folder}/`))) {
      return true;
    }
    if (!isSteered(route)) return false;
    if (folders.includes(route.end)) return true;
    const reason = `sandbox path ${
      JSON.stringify(path)
    } leaves a writable folder through a link; name its target itself`;
    throw spawnError(program, "ELOOP", reason, path);
  };
}

/** The root is "". */
function routeOf(path: string): Route {
  const links: string[] = [];
  const rest = path.split("/");
  let end = "";
  for (let name; (name = rest.shift()) !== undefined;) {
    if (name === "..") end = end.slice(0, Math.max(end.lastIndexOf("/"), 0));
    if (name === "" || name === "." || name === "..") continue;
    const target = links.length <= MOST_LINKS && readLink(`${end}/${name}`);
    if (!target) end += `/${name}`;
    else {
      links.push(`${end}/${name}`);
      rest.unshift(...target.split("/"));
      if (target.startsWith("/")) end = "";
    }
  }
  return { end, links };
}
