/**
 * The error for a failed system call. Its message names the cause and ends with
 * the error code.
 */
export class PtyError extends Error {
  /** The name of the error number, such as `"ENOENT"`. */
  code: string;
  /** This platform's error number, which is positive. */
  errno: number;
  /** The call that failed, such as `"posix_spawn"`. */
  syscall: string;
  /** The file, directory or device at fault, if there is one. */
  path?: string;

  /** Creates an error from its message and its fields. */
  constructor(
    message: string,
    details: { code: string; errno: number; syscall: string; path?: string },
  ) {
    super(message);
    this.name = "PtyError";
    this.code = details.code;
    this.errno = details.errno;
    this.syscall = details.syscall;
    this.path = details.path;
  }
}

const MAX_QUOTED_LENGTH = 200;

/** Returns as much of an argument as an error message may hold. */
export function abridge(text: string): string {
  return text.length > MAX_QUOTED_LENGTH
    ? `${text.slice(0, MAX_QUOTED_LENGTH - 1).toWellFormed()}…`
    : text;
}

/** Returns an argument in quotes, for an error message. */
export function quote(text: string): string {
  return JSON.stringify(abridge(text));
}
