/** The shape of one platform's ABI table. Keys in capitals are C's own names. */

/** A C struct: its size, and the offset of each field in use, in bytes. */
export type Layout<Field extends string> = Readonly<
  Record<Field | "size", number>
>;

type Values<Name extends string> = Readonly<Record<Name, number>>;

// deno-fmt-ignore
export type TermiosName =
  | "IGNBRK" | "BRKINT" | "PARMRK" | "ISTRIP" | "INLCR" | "IGNCR" | "ICRNL"
  | "IXON" | "IXANY" | "IXOFF" | "IUTF8" | "OPOST" | "ONLCR" | "ISIG" | "ICANON"
  | "ECHO" | "ECHOE" | "ECHOK" | "ECHONL" | "ECHOCTL" | "NOFLSH" | "TOSTOP"
  | "IEXTEN" | "VINTR" | "VQUIT" | "VERASE" | "VKILL" | "VEOF" | "VEOL"
  | "VSTART" | "VSTOP" | "VSUSP" | "VREPRINT" | "VWERASE" | "VLNEXT" | "VMIN"
  | "VTIME" | "_POSIX_VDISABLE";

// deno-fmt-ignore
export type ErrnoName =
  | "EPERM" | "ENOENT" | "ESRCH" | "EINTR" | "EIO" | "ENXIO" | "E2BIG"
  | "ENOEXEC" | "EBADF" | "ECHILD" | "ENOMEM" | "EACCES" | "EFAULT" | "EBUSY"
  | "EEXIST" | "ENODEV" | "ENOTDIR" | "EISDIR" | "EINVAL" | "ENFILE" | "EMFILE"
  | "ENOTTY" | "ETXTBSY" | "ENOSPC" | "EROFS" | "EPIPE" | "ERANGE" | "EAGAIN"
  | "ENAMETOOLONG" | "ENOSYS" | "ELOOP";

// deno-fmt-ignore
type ConstantName =
  | "O_RDONLY" | "O_RDWR" | "O_NOCTTY" | "O_NONBLOCK" | "O_CLOEXEC" | "F_GETFD"
  | "F_GETFL" | "FD_CLOEXEC" | "FIONBIO" | "FIOCLEX" | "TIOCGWINSZ"
  | "TIOCSWINSZ" | "TIOCSCTTY" | "POLLIN" | "POLLOUT" | "POLLERR" | "POLLHUP"
  | "X_OK" | "WNOHANG" | "SIG_IGN" | "SIG_SETMASK" | "POSIX_SPAWN_SETSIGDEF"
  | "POSIX_SPAWN_SETSIGMASK" | "F_DUPFD_CLOEXEC" | "CLOCK_MONOTONIC" | "P_PID"
  | "WEXITED" | "WNOWAIT" | "CLD_EXITED" | "CLD_DUMPED";

export type FlagField = "c_iflag" | "c_oflag" | "c_lflag";

/** The numbers of an operating system and processor. Its ways are in `os/`. */
export interface Abi {
  readonly os: "linux" | "darwin" | "freebsd";
  readonly libc: string;
  readonly errnoLocation: "__errno_location" | "__error";
  /** Whether variadic arguments skip the registers, as on Apple arm64. */
  readonly variadicOnStack: boolean;
  /** The limit to raise when no terminal is left. */
  readonly terminalLimit: string;
  readonly highestSignal: number;

  readonly constants:
    & Values<ConstantName>
    & Partial<
      Values<
        "TIOCGPTPEER" | "POSIX_SPAWN_SETSID" | "POSIX_SPAWN_CLOEXEC_DEFAULT"
      >
    >;
  readonly errno: Values<ErrnoName>;
  readonly signals: Values<"SIGKILL" | "SIGSTOP" | "SIGCHLD"> & Values<string>;
  readonly termios: {
    /** The ioctl requests behind `tcgetattr` and `tcsetattr(TCSANOW)`. */
    readonly get: number;
    readonly set: number;
    readonly layout: Layout<FlagField | "c_cc">;
    readonly constants: Values<TermiosName>;
  };
  readonly siginfo: Layout<"si_code" | "si_pid" | "si_status">;

  // Each system has only some of these.
  readonly dirent?: Values<"d_name">;
  readonly epoll?: {
    readonly constants: Values<
      "EPOLL_CTL_ADD" | "EPOLL_CTL_DEL" | "EPOLL_CTL_MOD" | "EPOLLONESHOT"
    >;
    readonly event: Layout<"events" | "data">;
  };
  readonly pidfd?: {
    readonly constants: Values<
      "SYS_pidfd_open" | "PIDFD_GET_INFO" | "PIDFD_INFO_EXIT"
    >;
    readonly info: Layout<"mask" | "exit_code">;
  };
  readonly kqueue?: {
    readonly constants: Values<"EVFILT_PROC" | "EV_ADD" | "NOTE_EXIT">;
    readonly event: Layout<"ident" | "filter" | "flags" | "fflags">;
  };
  readonly sysctl?: {
    readonly constants: Values<
      "CTL_KERN" | "KERN_PROC" | "KERN_PROC_ARGS" | "KERN_PROC_PGRP"
    >;
    readonly process: Layout<"ki_pid">;
  };
}
