/** Gives Win32's errors the codes that they have on Unix. */
import type { ErrnoName } from "../libc/abi.ts";
import { errno } from "../libc/common_abi.ts";
import { PtyError } from "../libc/error.ts";
import { kernel32 } from "./kernel32.ts";

/** The numbers are those of Microsoft's C library. */
const ERRNO = {
  ...errno,
  EAGAIN: 11,
  ENAMETOOLONG: 38,
  ENOSYS: 40,
  ELOOP: 114,
};

const KNOWN: Record<number, readonly [ErrnoName, string] | undefined> = {
  2: ["ENOENT", "the file does not exist"],
  3: ["ENOENT", "the path does not exist"],
  4: ["EMFILE", "the process has no handles left"],
  5: ["EACCES", "access is denied"],
  8: ["ENOMEM", "there is not enough memory"],
  14: ["ENOMEM", "there is not enough memory"],
  32: ["ETXTBSY", "another process has the file open"],
  193: ["ENOEXEC", "the file is not a Windows program"],
  206: ["ENAMETOOLONG", "the name is too long"],
  216: ["ENOEXEC", "the file is not a program for this Windows"],
  267: ["ENOTDIR", "the working directory is invalid"],
  740: ["EACCES", "the program needs an administrator"],
  1450: ["EAGAIN", "the system has no resources left"],
};

export function error(
  code: ErrnoName,
  syscall: string,
  action: string,
  { reason, path }: { reason: string; path?: string },
): PtyError {
  const message = `Cannot ${action}: ${reason} (${code})`;
  return new PtyError(message, { code, errno: ERRNO[code], syscall, path });
}

/** `number` is from `GetLastError`, or is an `HRESULT`. */
export function win32Error(
  number: number,
  syscall: string,
  action: string,
  path?: string,
): PtyError {
  const isWrapped = number >>> 16 === 0x8007;
  const shown = number < 0 ? `0x${(number >>> 0).toString(16)}` : number;
  const [code, reason] = KNOWN[isWrapped ? number & 0xffff : number] ??
    ["EIO", `${syscall} failed with error ${shown}`];
  return error(code, syscall, action, { reason, path });
}

/**
 * Returns a call's result, or throws if it is 0 or `INVALID_HANDLE_VALUE`. Allocate
 * nothing between the call and this, or the runtime may replace the error.
 */
export function check(result: number, syscall: string, action: string): number {
  if (result !== 0 && result !== -1) return result;
  throw win32Error(kernel32().GetLastError(), syscall, action);
}
