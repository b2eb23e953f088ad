import { spawnError } from "../spawn/failure.ts";
import type { Program } from "../spawn/types.ts";
import { fromCString, toCString } from "../strings.ts";
import { system } from "../system.ts";

const PATH_MAX = 4096;

/**
 * Gives a test of whether a path lies inside one of the `writable` folders, and
 * so needs no rule. A child can put a link there to widen its successor's sandbox,
 * so the test throws for a path that goes in and comes out elsewhere.
 */
export function coverOf(
  program: Program,
  writable: readonly string[],
): (path: string) => boolean {
  const folders = new Set(writable.map(realPath));
  const isWithin = (real: string | undefined): boolean =>
    real !== undefined &&
    [real, ...parentsOf(real)].some((one) => folders.has(one));
  return (path) => {
    const real = realPath(path);
    const entry = parentsOf(path).map(realPath).find(isWithin);
    if (entry === undefined || real === undefined) return false;
    // The link's own target is among the folders, if it was named as writable.
    if (parentsOf(real).some((one) => folders.has(one)) || real === entry) {
      return true;
    }
    const reason = `sandbox path ${
      JSON.stringify(path)
    } leaves a writable folder through a link; name its target itself`;
    throw spawnError(program, "ELOOP", reason, path);
  };
}

function parentsOf(path: string): string[] {
  return [...path.matchAll(/\/(?=.)/g)].map(({ index }) =>
    path.slice(0, index) || "/"
  );
}

function realPath(path: string): string | undefined {
  const buffer = new Uint8Array(PATH_MAX);
  const isThere = Number(system().libc.realpath!(toCString(path), buffer));
  return isThere ? fromCString(buffer) : undefined;
}
