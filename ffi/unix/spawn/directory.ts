/**
 * Reads the host's working directory without a Deno permission, and resolves
 * paths against it.
 */
import { systemError } from "../../libc/errno.ts";
import { fromCString } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";

export function hostDirectory(): string {
  const { libc, errno } = system();
  const buffer = new Uint8Array(4096);
  if (!Number(libc.getcwd(buffer, buffer.length))) {
    throw systemError(errno[0], "getcwd", "find the host's working directory");
  }
  return fromCString(buffer);
}

/**
 * Makes `path` absolute, and removes `.` and `..` lexically, as Deno's
 * permission check does. The kernel would follow a symlink before `..`, and so
 * run a different file from the one that was allowed.
 */
export function absolutePath(path: string, base?: string): string {
  if (!path.startsWith("/")) path = `${base ?? hostDirectory()}/${path}`;
  if (!/\/[./]/.test(path)) return path;
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return `/${parts.join("/")}`;
}
