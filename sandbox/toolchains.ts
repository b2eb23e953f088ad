/** Finds what the programs on `PATH` need to read. */
import { basename, dirname, isAbsolute, resolve } from "node:path";
import { entriesOf, isFolder, isWithin, realPath } from "./files.ts";

/** Every sandbox may read these. */
const SYSTEM =
  /^\/(?:s?bin|lib\w*|nix\/store|usr\/(?:s?bin|lib\w*|share|local|games))(?:\/|$)/;
/** Folders of programs, whose parent is an installation. */
const PROGRAM_FOLDER = /^(?:s?bin|shims|condabin)$/;
/** These, from the home directory, hold many unrelated things. */
const SHARED = ["", "/.local/share", "/.local/state", "/.config", "/.cache"];
/** Nothing in these is granted. */
// deno-fmt-ignore
const SECRET = [
  ".ssh", ".aws", ".azure", ".gnupg", ".kube", ".docker", ".netrc", ".npmrc",
  ".config/gh", ".config/gcloud", ".local/share/keyrings",
];
/** The only files at the top of a tool's dot folder that are known to be harmless. */
const HARMLESS = /^(?:version|settings\.toml)$/;

/**
 * Returns the folders on `path`, the installations that they belong to, and
 * those that their symlinks lead to. It skips what is in `writable`, where a
 * child could have planted a link.
 */
export function toolchains(
  path: string,
  home: string,
  writable: readonly string[],
): string[] {
  const isWritable = (path: string): boolean =>
    writable.some((root) => isWithin(path, root));
  const folders = path.split(":").filter(isAbsolute).map((one) => resolve(one))
    .filter((folder) => !isWritable(folder) && isFolder(folder));
  const programs = [...new Set(folders.map((folder) => realPath(folder)!))]
    .filter((folder) => !isWritable(folder))
    .flatMap((folder) => [
      ...installationOf(folder, home),
      ...entriesOf(folder).filter((entry) => entry.isSymbolicLink())
        .flatMap(({ name }) => realPath(`${folder}/${name}`) ?? [])
        .filter((file) => !SYSTEM.test(file) && !isFolder(file))
        .flatMap((file) => [file, ...installationOf(dirname(file), home)]),
    ]);
  // rustup's programs are in one folder, and its toolchains in another.
  const rustup = programs.includes(`${home}/.cargo/bin`)
    ? partsOf(`${home}/.rustup`, home)
    : [];
  // Named as on PATH, a folder's links stay in a private /tmp.
  const aliases = folders.filter((one) => programs.includes(realPath(one)!));
  return [...programs, ...rustup, ...aliases].filter((path) => {
    const real = realPath(path);
    return real !== undefined && !SYSTEM.test(real) && !isWritable(real) &&
      isSafe(real, home);
  });
}

function installationOf(folder: string, home: string): string[] {
  const modules = /^.*?\/node_modules(?=\/|$)/.exec(folder)?.[0];
  if (modules) return [folder, modules];
  const isInstalled = PROGRAM_FOLDER.test(basename(folder));
  return [folder, ...isInstalled ? partsOf(dirname(folder), home) : []];
}

/** Returns an installation, or those of its parts that hold no credentials. */
function partsOf(prefix: string, home: string): string[] {
  const named = (...names: string[]): string[] =>
    names.map((name) => `${prefix}/${name}`);
  if (prefix === home || prefix === `${home}/.local`) {
    return named("lib", "lib64", "libexec", "include");
  }
  if (!prefix.startsWith(`${home}/.`) || dirname(prefix) !== home) {
    return [prefix];
  }
  // A tool keeps its token at the top, as in ~/.cargo/credentials.toml.
  return entriesOf(prefix)
    .filter((entry) => entry.isDirectory() || HARMLESS.test(entry.name))
    .flatMap(({ name }) => named(name));
}

/** Whether a real path is narrow enough to grant, and holds no credentials. */
export function isSafe(path: string, home: string): boolean {
  const secrets = SECRET.map((name) => `${home}/${name}`)
    .flatMap((secret) => [secret, realPath(secret) ?? secret]);
  return dirname(path) !== "/" &&
    !SHARED.some((name) => isWithin(home + name, path)) &&
    !secrets.some((one) => isWithin(one, path) || isWithin(path, one));
}
