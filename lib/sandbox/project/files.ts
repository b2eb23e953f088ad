/** Questions about the host's files. A file that cannot be read counts as missing. */
import {
  accessSync,
  constants,
  type Dirent,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
} from "node:fs";
import { dirname, join } from "node:path";

const MAX_SYMLINKS = 40;
const MAX_SETTINGS_BYTES = 1024 * 1024;

export function realPath(path: string): string | undefined {
  return unlessMissing(() => realpathSync(path));
}

export function isFolder(path: string): boolean {
  return unlessMissing(() => statSync(path).isDirectory()) ?? false;
}

export function isProgram(path: string): boolean {
  const stats = unlessMissing(() => statSync(path));
  return stats !== undefined && stats.isFile() && (stats.mode & 0o111) !== 0;
}

/** Whether resolving `path` enters one of `roots` at any step, even to leave it. */
export function passesThrough(path: string, roots: readonly string[]): boolean {
  const rest = path.split("/");
  let [at, links] = ["/", 0];
  for (
    let name;
    (name = rest.shift()) !== undefined && links <= MAX_SYMLINKS;
  ) {
    at = join(at, name);
    if (roots.some((root) => isWithin(at, root))) return true;
    const target = unlessMissing(() => readlinkSync(at));
    if (target === undefined) continue;
    links++;
    at = target.startsWith("/") ? "/" : dirname(at);
    rest.unshift(...target.split("/"));
  }
  return false;
}

export function entriesOf(folder: string): Dirent[] {
  return unlessMissing(() => readdirSync(folder, { withFileTypes: true })) ??
    [];
}

/** Reads a small, regular file. A child could have left a FIFO in its place. */
export function textOf(path: string): string {
  return unlessMissing(() => {
    const stats = statSync(path);
    const isSmall = stats.isFile() && stats.size <= MAX_SETTINGS_BYTES;
    return isSmall ? readFileSync(path, "utf8") : "";
  }) ?? "";
}

/**
 * Throws if `path` may exist but cannot be read. A child could have changed its
 * mode, so that the next sandbox would leave it unprotected.
 */
export function checkReadable(path: string): void {
  try {
    accessSync(path, constants.R_OK);
  } catch (cause) {
    if ((cause as { code?: string }).code !== "EACCES") return;
    const message = `Cannot protect ${path}: it cannot be read; check its mode`;
    throw new Error(message, { cause });
  }
}

/** Whether an absolute path is `root`, or beneath it. */
export function isWithin(path: string, root: string): boolean {
  return path === root || path.startsWith(root === "/" ? "/" : `${root}/`);
}

/** The runtime's own refusal is thrown, as the result would be wrong. */
function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    const { code = "" } = error as { code?: string };
    if (!/^E(?:NOENT|NOTDIR|ACCES|LOOP|NAMETOOLONG|INVAL)$/.test(code)) {
      throw error;
    }
  }
}
