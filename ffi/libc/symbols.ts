/**
 * The signatures of the libc functions that the host calls. Those that only the
 * sandbox calls are in `linux/sandbox/libc.ts`.
 */
import type { CType, Signature } from "../runtime/types.ts";

// Names for common parameters, to make the signatures readable.
const fd = "int";
const pid = "int";
const flags = "int";
const path = "buffer";
const buf = "buffer";
const size = "long";
const actions = "buffer";
const attr = "buffer";
/**
 * Apple arm64 passes variadic arguments on the stack. This fills the remaining
 * argument registers, so that a second copy of the argument, in ninth place,
 * lands on the stack.
 */
const padding = ["int", "int", "int", "int", "int"] as const;

/**
 * The functions that every supported system has.
 *
 * An `ssize_t` result is read as an int: counts stay far below 2 GiB, and a
 * BigInt would cost an allocation between the call and the read of errno.
 */
// deno-fmt-ignore
export const required = {
  posix_openpt: ["int", [flags]],
  grantpt: ["int", [fd]],
  unlockpt: ["int", [fd]],
  ptsname_r: ["int", [fd, buf, size]],
  ttyname_r: ["int", [fd, buf, size]],
  tcgetpgrp: ["int", [fd]],
  ioctl: ["int", [fd, /* request */ "long", buf, ...padding, buf]],
  // Linux reads only 32 bits of the request, so an int saves a BigInt there.
  ioctlPointer: ["int", [fd, /* request */ "int", buf], "ioctl"],
  ioctlValue: ["int", [fd, /* request */ "int", /* arg */ "long"], "ioctl"],
  fcntl: ["int", [fd, /* command */ "int", "int", ...padding, "int"]],
  open: ["int", [path, flags]],
  close: ["int", [fd]],
  pipe: ["int", [/* fds */ "buffer"]],
  socketpair: ["int", [/* domain */ "int", /* type */ "int", /* protocol */ "int", /* fds */ "buffer"]],
  read: ["int", [fd, buf, size]],
  write: ["int", [fd, buf, size]],
  writeFrom: ["int", [fd, /* address */ "long", size], "write"],
  poll: ["int", [/* fds */ "buffer", /* count */ "long", /* timeout */ "int"]],
  access: ["int", [path, /* mode */ "int"]],
  getcwd: ["address", [buf, size]],
  getpid: ["int", []],
  geteuid: ["int", []],
  getegid: ["int", []],
  getgroups: ["int", [/* count */ "int", buf]],
  getrlimit: ["int", [/* resource */ "int", buf]],
  chmod: ["int", [path, /* mode */ "int"]],
  chown: ["int", [path, /* uid */ "int", /* gid */ "int"]],
  isatty: ["int", [fd]],
  getsid: ["int", [pid]],
  getpgid: ["int", [pid]],
  getdtablesize: ["int", []],
  clock_gettime: ["int", [/* clock */ "int", /* time */ "buffer"]],
  kill: ["int", [pid, /* signal */ "int"]],
  waitid: ["int", [/* kind */ "int", /* id */ "long", /* info */ "buffer", flags]],
  waitpid: ["int", [pid, /* status */ "buffer", flags]],
  sigaction: ["int", [/* signal */ "int", /* action */ "buffer", /* old */ "buffer"]],
  posix_spawn: ["int", [
    /* pid */ "buffer", path, actions,
    attr, /* argv */ "buffer", /* envp */ "buffer",
  ]],
  posix_spawnattr_init: ["int", [attr]],
  posix_spawnattr_setflags: ["int", [attr, flags]],
  posix_spawnattr_setsigdefault: ["int", [attr, /* set */ "buffer"]],
  posix_spawnattr_setsigmask: ["int", [attr, /* set */ "buffer"]],
  posix_spawn_file_actions_init: ["int", [actions]],
  posix_spawn_file_actions_destroy: ["int", [actions]],
  posix_spawn_file_actions_addopen: ["int", [actions, fd, path, flags, /* mode */ "int"]],
  posix_spawn_file_actions_adddup2: ["int", [actions, fd, /* to */ "int"]],
  posix_spawn_file_actions_addclose: ["int", [actions, fd]],
  dlsym: ["address", [/* handle */ "long", /* name */ "buffer"]],
  dlopen: ["address", [path, flags]],
  getenv: ["address", [/* name */ "buffer"]],
  strerror: ["address", [/* errno */ "int"]],
  memcmp: ["int", [buf, buf, size]],
  strlen: ["int", [/* address */ "long"]],
  memcpy: ["void", [/* to */ "buffer", /* from */ "long", size]],
  memcpyToC: ["void", [/* to */ "long", /* from */ "buffer", size], "memcpy"],
  sched_yield: ["int", []],
  malloc: ["address", [size]],
  free: ["void", [/* address */ "long"]],
} as const;

/** The functions that some systems or versions lack. Test before calling. */
// deno-fmt-ignore
export const optional = {
  __errno_location: ["address", []],
  __error: ["address", []],
  pipe2: ["int", [/* fds */ "buffer", flags]],
  posix_spawn_file_actions_addchdir_np: ["int", [actions, path]],
  posix_spawn_file_actions_addclosefrom_np: ["int", [actions, fd]],
  opendir: ["address", [path]],
  readdir: ["address", [/* dir */ "long"]],
  closedir: ["int", [/* dir */ "long"]],
  readlink: ["int", [path, buf, size]],
  pread: ["int", [fd, buf, size, /* offset */ "long"]],
  process_vm_readv: ["int", [
    pid, /* to */ "buffer", size, /* from */ "buffer", size, /* flags */ "long",
  ]],
  _NSGetEnviron: ["address", []],
  epoll_create1: ["int", [flags]],
  epoll_ctl: ["int", [
    /* epoll */ "int", /* operation */ "int", fd,
    /* event */ "buffer",
  ]],
  epoll_wait: ["int", [
    fd, /* events */ "buffer", /* count */ "int",
    /* timeout */ "int",
  ]],
  syscall: ["int", [/* number */ "long", "long", "long", "long"]],
  kqueue: ["int", []],
  kevent: ["int", [
    fd, /* changes */ "buffer", /* changeCount */ "int",
    /* events */ "buffer", /* eventCount */ "int", /* timeout */ "buffer",
  ]],
  proc_name: ["int", [pid, buf, /* size */ "int"]],
  proc_pidinfo: ["int", [pid, /* flavour */ "int", /* argument */ "long", buf, /* size */ "int"]],
  proc_listchildpids: ["int", [/* parent */ pid, buf, /* size */ "int"]],
  proc_listpgrppids: ["int", [/* group */ "int", buf, /* size */ "int"]],
  sysctl: ["int", [
    /* name */ "buffer", /* nameLength */ "int", /* old */ "buffer",
    /* oldSize */ "buffer", /* value */ "buffer", /* valueSize */ "long",
  ]],
} as const;

/** The calls of an allocation, of `./posix` and of a round trip. */
// deno-fmt-ignore
export const HOT_SYMBOLS: readonly (keyof typeof required)[] = [
  "posix_openpt", "unlockpt", "ioctlPointer", "ioctlValue", "close", "read", "write",
  "clock_gettime", "grantpt", "ptsname_r", "fcntl",
];

/** A pointer argument. Bun 1.3 and earlier refuse a `DataView`. */
export type CBuffer =
  | Uint8Array
  | Int32Array
  | Uint32Array
  | BigUint64Array
  | null;

interface JsType {
  int: number;
  long: number | bigint;
  buffer: CBuffer;
  address: number | bigint | null;
  void: undefined;
}

type Arguments<Types extends readonly CType[]> = {
  -readonly [Index in keyof Types]: JsType[Types[Index]];
};

export type Bound<Table extends Record<string, Signature>> = {
  -readonly [Name in keyof Table]: (
    ...args: Arguments<Table[Name][1]>
  ) => JsType[Table[Name][0]];
};

export type Libc = Bound<typeof required> & Partial<Bound<typeof optional>>;
