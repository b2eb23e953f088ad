/** Resolves a sandbox's paths, so that no symlink can widen the sandbox. */
import { type PtyError, quote } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import { accessError, spawnError } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import { readLink } from "../procfs.ts";
import { readableSystemPaths } from "./system_files.ts";

/** The kernel follows at most this many symlinks in one path. */
const MAX_SYMLINKS = 40;

/** The real path that a path resolves to, and each symlink on the way. */
export interface ResolvedPath {
  /** The root directory is "". */
  readonly end: string;
  readonly links: readonly string[];
}

export type SandboxPaths = Readonly<
  Record<"read" | "write" | "protect" | "hide", readonly ResolvedPath[]>
>;

/** Whether a real path is `root`, or beneath it. */
export function isWithin(path: string, root: string): boolean {
  return path === root || path.startsWith(`${root}/`);
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

/**
 * Resolves the sandbox's paths. The program's own file counts as one to `read`.
 * An earlier child could have planted a symlink in a writable folder, so this
 * throws if such a link leads a grant out of those folders.
 */
export function resolvePaths(program: Program): SandboxPaths {
  const sandbox = program.restrictions!.sandbox!;
  const resolve = (path: string): ResolvedPath => {
    const errno = accessError(path);
    if (errno !== 0) throw unreachable(program, path)(errno);
    return resolvePath(path);
  };
  const [read, write, protect, hide] = [
    sandbox.read,
    sandbox.write,
    sandbox.protect,
    sandbox.hide,
  ]
    .map((paths) => paths.map(resolve));
  const isPlanted = ({ links }: ResolvedPath): boolean =>
    links.some((link) => write.some(({ end }) => link.startsWith(`${end}/`)));
  const trusted = write.filter((path) => !isPlanted(path));
  const check = (name: string, path: ResolvedPath, roots: ResolvedPath[]) => {
    if (roots.some(({ end }) => isWithin(path.end, end))) return;
    const reason = `sandbox path ${
      quote(name)
    } leaves a writable folder through a link; name its target itself`;
    throw spawnError(program, "ELOOP", reason, name);
  };
  const names = [...sandbox.read, ...sandbox.write];
  [...read, ...write].forEach((path, index) => {
    if (isPlanted(path)) check(names[index], path, trusted);
  });
  const file = resolvePath(program.path);
  if (isPlanted(file)) {
    // A venv's python is such a link, to a file that the child may read anyway.
    const systemPaths = readableSystemPaths().map(resolvePath);
    check(program.path, file, [...trusted, ...read, ...systemPaths]);
  }
  return { read: [...read, file], write, protect, hide };
}

/** Returns a function that makes the error for a path that cannot be opened. */
export function unreachable(
  program: Program,
  path: string,
): (errno: number) => PtyError {
  return (errno) => {
    const state = errno === system().abi.errno.ENOENT
      ? "does not exist"
      : "cannot be reached";
    const reason = `sandbox path ${quote(path)} ${state}`;
    return spawnError(program, errno, reason, path);
  };
}

export function resolvePath(path: string): ResolvedPath {
  const links: string[] = [];
  const rest = path.split("/");
  let end = "";
  for (let name; (name = rest.shift()) !== undefined;) {
    if (name === "..") end = parentOf(end);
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
