/**
 * Finds a program. `CreateProcessW` would try the current folder first, and
 * would ignore `PATHEXT`.
 */
import type { ErrnoName } from "../libc/abi.ts";
import { type PtyError, quote } from "../libc/error.ts";
import { currentRuntime } from "../platform.ts";
import type { Command, Program } from "../unix/spawn/types.ts";
import { hostVariables, valueOf } from "./environment.ts";
import { check, error } from "./errors.ts";
import { kernel32 } from "./kernel32.ts";
import { fixedBytes, fromWide, toWide } from "./memory.ts";

const MAX_PATH_LENGTH = 32768;
const FILE_ATTRIBUTE_DIRECTORY = 0x10;
/** The others in `PATHEXT`, such as `.js`, need a shell to find their program. */
const RUNNABLE = /^\.(?:com|exe|bat|cmd)$/i;
const DEFAULT_EXTENSIONS = ".COM;.EXE;.BAT;.CMD";
/** A drive, or a network share, at the start of a full path. */
const ROOT = /^(?:[a-z]:|\\\\(?:[?.]\\UNC\\)?[^\\]+\\[^\\]+)/i;
/** An entry of `PATH` may hold a semicolon if it is in quotes. */
const PATH_ENTRY = /(?:"[^"]*")?[^;]*/g;

let scratch: Uint8Array | undefined;

export function spawnError(
  { name }: Command,
  code: ErrnoName,
  reason: string,
  path?: string,
): PtyError {
  const action = `spawn ${quote(name)}`;
  return error(code, "CreateProcessW", action, { reason, path });
}

export function absolutePath(path: string, base?: string): string {
  const given = toWide(base ? join(base, path) : path);
  return readPath(
    "GetFullPathNameW",
    (buffer) => kernel32().GetFullPathNameW(given, MAX_PATH_LENGTH, buffer, 0),
  );
}

export function systemDirectory(): string {
  return readPath(
    "GetSystemDirectoryW",
    (buffer) => kernel32().GetSystemDirectoryW(buffer, MAX_PATH_LENGTH),
  );
}

export function pathOfUrl(host: string, pathname: string): string | undefined {
  const path = pathname.replaceAll("/", "\\");
  if (host) return `\\\\${host}${path}`;
  return /^\\[a-z]:/i.test(path) ? path.slice(1) : undefined;
}

export function resolveProgram(command: Command): Program {
  const { name, cwd, variables } = command;
  const isPath = /[\\/:]/.test(name);
  // Under `clearEnv` a child has no PATH, and Unix would search its defaults.
  const folders = isPath ? [undefined] : (
    valueOf(variables, "PATH") ?? systemDirectory()
  ).match(PATH_ENTRY)!.map((entry) => entry.replaceAll('"', "")).filter(
    Boolean,
  );
  const extensions = (valueOf(variables, "PATHEXT") ?? DEFAULT_EXTENSIONS)
    .toLowerCase().split(";").filter((extension) => RUNNABLE.test(extension));
  // `npm` without an extension is a script for sh, beside `npm.cmd`.
  const names = [
    ...RUNNABLE.test(/\.\w+(?=[. ]*$)/.exec(name)?.[0] ?? "") ? [name] : [],
    ...extensions.map((extension) => name + extension),
    ...isPath ? [name] : [],
  ];
  const path = findFile(folders, names, cwd);
  // The permission comes first, so that an error reveals no file.
  const program = { ...command, path: path ?? absolutePath(name, cwd) };
  if (path || isPath) currentRuntime().checkRun?.(program, hostVariables);
  if (cwd !== undefined && kindOf(cwd) !== "folder") {
    const [code, state] = kindOf(cwd)
      ? ["ENOTDIR", "is not a directory"] as const
      : ["ENOENT", "does not exist"] as const;
    throw spawnError(
      command,
      code,
      `working directory ${quote(cwd)} ${state}`,
      cwd,
    );
  }
  if (path) return program;
  if (!isPath) {
    throw spawnError(command, "ENOENT", "command not found in PATH", name);
  }
  const [code, state] = kindOf(program.path)
    ? ["EACCES", "is a directory"] as const
    : ["ENOENT", "does not exist"] as const;
  throw spawnError(
    command,
    code,
    `file ${quote(program.path)} ${state}`,
    program.path,
  );
}

/** A path that starts with one slash is on the drive of `base`. */
function join(base: string, path: string): string {
  if (/^(?:[\\/]{2}|[a-z]:)/i.test(path)) return path;
  return /^[\\/]/.test(path)
    ? (ROOT.exec(base)?.[0] ?? "") + path
    : `${base}\\${path}`;
}

function findFile(
  folders: (string | undefined)[],
  names: string[],
  cwd: string | undefined,
): string | undefined {
  for (const folder of folders) {
    for (const name of names) {
      const path = absolutePath(folder ? `${folder}\\${name}` : name, cwd);
      if (kindOf(path) === "file") return path;
    }
  }
}

function kindOf(path: string): "file" | "folder" | undefined {
  // A share has attributes only with a backslash after its name.
  if (ROOT.exec(path)?.[0] === path) path += "\\";
  const attributes = kernel32().GetFileAttributesW(toWide(path));
  if (attributes === -1) return undefined;
  return attributes & FILE_ATTRIBUTE_DIRECTORY ? "folder" : "file";
}

function readPath(call: string, fill: (buffer: Uint8Array) => number): string {
  const action = "resolve a path";
  const length = check(
    fill(scratch ??= fixedBytes(2 * MAX_PATH_LENGTH)),
    call,
    action,
  );
  if (length < MAX_PATH_LENGTH) return fromWide(scratch.buffer, length);
  throw error("ENAMETOOLONG", call, action, { reason: "it is too long" });
}
