/** Finds what the programs on `PATH` need to read. */
import { basename, dirname, isAbsolute, resolve } from "node:path";
import {
  entriesOf,
  isFolder,
  isProgram,
  isWithin,
  passesThrough,
  realPath,
  textOf,
} from "./files.ts";
import { isSafe, isShared } from "./secrets.ts";

/** Every sandbox may read these. */
const SYSTEM =
  /^\/(?:s?bin|lib\w*|nix\/store|usr\/(?:s?bin|lib\w*|share|local|games))(?:\/|$)/;
/** Folders of programs, whose parent is an installation. */
const PROGRAM_FOLDER = /^(?:s?bin|shims|condabin)$/;
const LIBRARIES = ["lib", "lib64", "libexec", "include"];
/** The only files at the top of a tool's dot folder that may be harmless. */
const SETTINGS = /^(?:version|settings\.toml|config\.toml)$/;

interface User {
  readonly home: string;
  /** The project's folders, where a child could have planted a link. */
  readonly untrusted: readonly string[];
}

/**
 * Returns the folders on `path`, the installations that they belong to, and
 * those that their symlinks lead to. It follows nothing through `untrusted`.
 */
export function toolchains(path: string, user: User): string[] {
  const { home, untrusted } = user;
  const isTrusted = (path: string): boolean => !passesThrough(path, untrusted);
  const isNeeded = (path: string): boolean =>
    !SYSTEM.test(realPath(path) ?? "/bin");
  const folders = path.split(":").filter(isAbsolute).map((one) => resolve(one))
    .filter((folder) => isFolder(folder) && isTrusted(folder));
  const realFolders = [...new Set(folders.map((folder) => realPath(folder)!))];
  const linked = realFolders
    .flatMap((folder) =>
      entriesOf(folder).filter((entry) => entry.isSymbolicLink())
        .map(({ name }) => `${folder}/${name}`)
    )
    .filter((link) => isNeeded(link) && isProgram(link) && isTrusted(link))
    .map((link) => realPath(link)!);
  const found = [
    ...realFolders.flatMap((folder) =>
      installationOf(folder, user) ?? partsOf(folder, user)
    ),
    ...linked.flatMap((file) => {
      const folder = dirname(file);
      // Beside a script of the user's own may be anything.
      const isOwn = isWithin(folder, home) && !folder.startsWith(`${home}/.`);
      return installationOf(folder, user) ??
        [file, ...isOwn ? [] : partsOf(folder, user)];
    }),
  ];
  // rustup's programs are in one folder, and its toolchains in another.
  const rustup = found.includes(`${home}/.cargo/bin`)
    ? partsOf(`${home}/.rustup`, user)
    : [];
  // Named as on PATH, a folder's links stay in a private /tmp.
  const aliases = folders.filter((one) => found.includes(realPath(one)!));
  return [...new Set([...found, ...rustup, ...aliases])].filter((path) =>
    isNeeded(path) && isTrusted(path) && isSafe(realPath(path)!, home)
  );
}

/** Returns what a folder of programs needs, if its place shows an installation. */
function installationOf(folder: string, user: User): string[] | undefined {
  const modules = /^.*?\/node_modules(?=\/|$)/.exec(folder)?.[0];
  if (modules) return [modules];
  if (!PROGRAM_FOLDER.test(basename(folder))) return undefined;
  return [folder, ...partsOf(dirname(folder), user)];
}

/** Returns an installation, or those of its parts that hold no credentials. */
function partsOf(prefix: string, { home, untrusted }: User): string[] {
  const pathOf = (name: string): string => `${prefix}/${name}`;
  if (prefix === home || prefix === `${home}/.local`) {
    return LIBRARIES.map(pathOf);
  }
  if (isShared(prefix, home) || SYSTEM.test(prefix)) return [];
  const names = entriesOf(prefix).map(({ name }) => name);
  const isDotFolder = basename(prefix).startsWith(".");
  // A folder such as ~/work may have a `bin` beside the user's other projects.
  const isWorkFolder = untrusted.some((root) => isWithin(root, prefix)) ||
    (dirname(prefix) === home && !isDotFolder && !names.includes("lib"));
  if (isWorkFolder) return [...LIBRARIES, "share"].map(pathOf);
  // A checkout has files such as .env.
  const shown = names.filter((name) => !name.startsWith("."));
  if (dirname(prefix) !== home || !isDotFolder) {
    return shown.length < names.length ? shown.map(pathOf) : [prefix];
  }
  // A tool keeps its token at the top, as in ~/.cargo/credentials.toml.
  return shown.map(pathOf).filter((path) =>
    isFolder(path) || isProgram(path) ||
    (SETTINGS.test(basename(path)) && !/token|passw|secret/i.test(textOf(path)))
  );
}
