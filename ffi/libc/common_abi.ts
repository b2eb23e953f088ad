/** The constants and struct layouts that Linux, macOS and FreeBSD share. */

// deno-fmt-ignore
export const constants = {
  O_RDONLY: 0, O_RDWR: 2, F_GETFD: 1, F_GETFL: 3, FD_CLOEXEC: 1, POLLIN: 1,
  POLLOUT: 4, POLLERR: 8, POLLHUP: 16, POLLNVAL: 32, POLLRDNORM: 64, X_OK: 1,
  WNOHANG: 1, SIG_IGN: 1, CLD_EXITED: 1, CLD_DUMPED: 3, AF_UNIX: 1,
  SOCK_STREAM: 1, RLIMIT_CPU: 0, RLIMIT_FSIZE: 1,
} as const;

// deno-fmt-ignore
export const errno = {
  EPERM: 1, ENOENT: 2, ESRCH: 3, EINTR: 4, EIO: 5, ENXIO: 6, E2BIG: 7,
  ENOEXEC: 8, EBADF: 9, ECHILD: 10, ENOMEM: 12, EACCES: 13, EFAULT: 14,
  EBUSY: 16, EEXIST: 17, ENODEV: 19, ENOTDIR: 20, EISDIR: 21, EINVAL: 22,
  ENFILE: 23, EMFILE: 24, ENOTTY: 25, ETXTBSY: 26, ENOSPC: 28, EROFS: 30,
  EPIPE: 32, ERANGE: 34,
} as const;

// deno-fmt-ignore
export const signals = {
  SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGILL: 4, SIGTRAP: 5, SIGABRT: 6,
  SIGFPE: 8, SIGKILL: 9, SIGSEGV: 11, SIGPIPE: 13, SIGALRM: 14, SIGTERM: 15,
  SIGTTIN: 21, SIGTTOU: 22, SIGXCPU: 24, SIGXFSZ: 25, SIGVTALRM: 26,
  SIGPROF: 27, SIGWINCH: 28,
} as const;

// deno-fmt-ignore
export const termios = {
  IGNBRK: 0x1, BRKINT: 0x2, PARMRK: 0x8, ISTRIP: 0x20, INLCR: 0x40,
  IGNCR: 0x80, ICRNL: 0x100, IXANY: 0x800, IMAXBEL: 0x2000, IUTF8: 0x4000, OPOST: 0x1, ECHO: 0x8,
} as const;

export const ELF_MAGIC = 0x7f454c46;

/** The layout of `struct winsize`. Every field is an unsigned short. */
export const winsize = {
  size: 8,
  ws_row: 0,
  ws_col: 2,
  ws_xpixel: 4,
  ws_ypixel: 6,
} as const;

export const pollfd = { size: 8, fd: 0, events: 4, revents: 6 } as const;

/**
 * A buffer size that fits each of libc's opaque types: `posix_spawnattr_t`,
 * `posix_spawn_file_actions_t`, `sigset_t` and `struct sigaction`.
 */
export const OPAQUE_SIZE = 512;
