/** The places in a home directory that a project's sandbox must not show. */
import { dirname } from "node:path";
import { isWithin, realPath } from "./files.ts";

/** These, from the home directory, hold many unrelated things. */
const SHARED = ["", "/.local/share", "/.local/state", "/.config", "/.cache"];
// deno-fmt-ignore
const SECRET = [
  ".ssh", ".aws", ".azure", ".gnupg", ".kube", ".docker", ".netrc", ".npmrc",
  ".git-credentials", ".pypirc", ".config/git/credentials", ".config/gh",
  ".config/gcloud", ".local/share/keyrings",
];

/** Returns the real paths of credentials, whether or not they exist. */
export function secretPaths(home: string): string[] {
  return SECRET.map((name) => `${home}/${name}`)
    .map((path) => realPath(path) ?? path);
}

/** Whether a real path holds credentials, or may hold unknown ones. */
export function isPrivate(path: string, home: string): boolean {
  return SHARED.some((name) => isWithin(home + name, path)) ||
    secretPaths(home).some((one) => isWithin(one, path) || isWithin(path, one));
}

/** Whether a real path is too wide to belong to one tool. */
export function isShared(path: string, home: string): boolean {
  return dirname(path) === "/" ||
    SHARED.some((name) => isWithin(home + name, path));
}

/** Whether a real path is narrow enough to grant, and holds no credentials. */
export function isSafe(path: string, home: string): boolean {
  return !isShared(path, home) && !isPrivate(path, home);
}
