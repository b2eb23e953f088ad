/** Reads git's configuration files, as far as they name other paths. */
import { dirname, resolve } from "node:path";
import { passesThrough, textOf } from "./files.ts";

/** git stops at this depth of includes too. */
const MAX_INCLUDE_DEPTH = 10;

/**
 * Returns the user's own paths, which git dies of if it cannot read them. It
 * takes none from a file that is in `untrusted`.
 */
export function userPaths(
  home: string,
  untrusted: readonly string[],
): string[] {
  const isTrusted = (path: string): boolean => !passesThrough(path, untrusted);
  const settings = userSettings(home, isTrusted);
  const named = ["excludesFile", "attributesFile", "hooksPath"].flatMap((key) =>
    settings.flatMap((file) => valuesOf(textOf(file), "core", key))
  ).filter((path) => /^~?\//.test(path));
  return [
    ...settings,
    "~/.config/git/ignore",
    "~/.config/git/attributes",
    ...named,
  ]
    .map((path) => toPath(path, home, home)).filter(isTrusted);
}

export function userSettings(
  home: string,
  mayRead?: (file: string) => boolean,
): string[] {
  return [`${home}/.gitconfig`, `${home}/.config/git/config`]
    .flatMap((file) => withIncludes(file, home, mayRead));
}

export function withIncludes(
  first: string,
  home: string,
  mayRead: (file: string) => boolean = () => true,
): string[] {
  const depths = new Map([[first, 0]]);
  for (const [file, depth] of depths) {
    if (depth >= MAX_INCLUDE_DEPTH || !mayRead(file)) continue;
    for (const value of valuesOf(textOf(file), "include(?:If)?", "path")) {
      const path = toPath(value, dirname(file), home);
      if (!depths.has(path)) depths.set(path, depth + 1);
    }
  }
  return [...depths.keys()].filter(mayRead);
}

export function toPath(value: string, base: string, home: string): string {
  return resolve(base, value.startsWith("~/") ? home + value.slice(1) : value);
}

/** Returns a key's values in a configuration file. `section` is a pattern. */
export function valuesOf(text: string, section: string, key: string): string[] {
  const header = new RegExp(`^${section}[\\s\\]]`, "i");
  const setting = new RegExp(`(?:^|\\])[ \\t]*${key}[ \\t]*=(.*)`, "gim");
  return text.split(/^[ \t]*\[/m).filter((part) => header.test(part))
    .flatMap((part) => [...part.matchAll(setting)])
    .map(([, value]) => /^(?:"[^"]*"|[^"#;])*/.exec(value)![0])
    .map((value) => value.trim().replaceAll('"', ""))
    .filter(Boolean);
}
