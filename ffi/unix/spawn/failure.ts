/** Finds the cause of a failed spawn, which errno alone does not identify. */
import type { ErrnoName } from "../../libc/abi.ts";
import { systemError } from "../../libc/errno.ts";
import { type PtyError, quote } from "../../libc/error.ts";
import { decode, toCString } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import { readHead } from "../descriptor.ts";
import type { Command, Program } from "./types.ts";

/** As much as Linux reads of a `#!` line. */
const HEAD_SIZE = 256;

export function spawnError(
  command: Command,
  error: number | ErrnoName,
  reason?: string,
  path?: string,
): PtyError {
  const action = `spawn ${quote(command.name)}`;
  return systemError(error, "posix_spawn", action, { reason, path });
}

/** Returns the error for a spawn that failed with `errno`. */
export function explainFailure(program: Program, errno: number): PtyError {
  const { E2BIG, EACCES, EAGAIN, ENOENT } = system().abi.errno;
  const fileError = findFileError(program);
  if (fileError?.errno === errno) return fileError;
  const reason = {
    [E2BIG]: "the arguments and environment are too long; see getconf ARG_MAX",
    [EACCES]: program.restrictions &&
      `${quote(program.path)} or its interpreter is out of the child's reach`,
    [EAGAIN]: "no processes are left; raise ulimit -u",
    [ENOENT]: `the loader or interpreter of ${
      quote(program.path)
    } does not exist`,
  }[errno];
  return spawnError(program, errno, reason, program.path);
}

/**
 * Checks the working directory, the executable and its interpreter. Returns the
 * error that would stop `program` from starting, if there is one.
 */
export function findFileError(program: Program): PtyError | undefined {
  const { cwd, path } = program;
  return (cwd === undefined ? undefined : checkCwd(program, cwd)) ??
    checkExecutable(program, "file", path) ?? checkFormat(program);
}

function checkCwd(program: Program, cwd: string): PtyError | undefined {
  const { ENOENT, ENOTDIR } = system().abi.errno;
  const errno = accessError(`${cwd}/.`);
  if (errno === 0) return undefined;
  const state = { [ENOENT]: "does not exist", [ENOTDIR]: "is not a directory" };
  const reason = `working directory ${quote(cwd)} ${
    state[errno] ?? "cannot be entered"
  }`;
  return spawnError(program, errno, reason, cwd);
}

function checkExecutable(
  program: Program,
  role: "file" | "interpreter",
  path: string,
): PtyError | undefined {
  const { errno: { ENOENT, EACCES }, constants } = system().abi;
  const subject = `${role} ${quote(path)}`;
  if (isDirectory(path)) {
    return spawnError(program, EACCES, `${subject} is a directory`, path);
  }
  const errno = accessError(path, constants.X_OK);
  if (errno === 0) return undefined;
  const state = { [ENOENT]: "does not exist", [EACCES]: "is not executable" };
  const hint = role === "interpreter" && path.endsWith("\r")
    ? "; the script has CRLF line endings"
    : "";
  const reason = `${subject} ${state[errno] ?? "cannot be reached"}${hint}`;
  return spawnError(program, errno, reason, path);
}

function checkFormat(program: Program): PtyError | undefined {
  const start = readHead(program.path, HEAD_SIZE);
  if (!start || isBinary(start)) return;
  const interpreter = /^#![ \t]*([^ \t\n\0]+)/.exec(decode(start))?.[1];
  if (interpreter === undefined) {
    const reason = `${
      quote(program.path)
    } is not a binary and does not start with a shebang (#!) line`;
    return spawnError(program, "ENOEXEC", reason, program.path);
  }
  const isRelative = program.cwd && !interpreter.startsWith("/");
  const path = isRelative ? `${program.cwd}/${interpreter}` : interpreter;
  return checkExecutable(program, "interpreter", path) ??
    checkInterpreter(program, path);
}

/** Only Linux runs a script whose interpreter is a script, such as a shim. */
function checkInterpreter(
  program: Program,
  path: string,
): PtyError | undefined {
  const start = system().abi.os === "linux"
    ? undefined
    : readHead(path, HEAD_SIZE);
  if (!start || isBinary(start)) return undefined;
  const reason = `interpreter ${quote(path)} is not a binary`;
  return spawnError(program, "ENOEXEC", reason, path);
}

function isBinary(start: Uint8Array): boolean {
  const magic = start.subarray(0, 4).reduce((sum, byte) => sum * 256 + byte, 0);
  return system().abi.binaryMagics.includes(magic);
}

/**
 * Calls `access`, and returns its errno, or 0 on success. The default mode
 * tests that `path` exists.
 */
export function accessError(path: string, mode = 0): number {
  const { libc, errno } = system();
  return libc.access(toCString(path), mode) === 0 ? 0 : errno[0];
}

export function isDirectory(path: string): boolean {
  return accessError(`${path}/`) === 0;
}
