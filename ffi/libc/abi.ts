/** The shape of one platform's ABI table. Keys in capitals are C's own names. */
import type * as bsd from "./bsd.ts";
import type { Calls } from "./linux_calls.ts";

/** A C struct: its size, and the offset of each field in use, in bytes. */
export type Layout<Field extends string> = Readonly<
  Record<Field | "size", number>
>;

type Values<Name extends string> = Readonly<Record<Name, number>>;

export type TermiosName = keyof typeof bsd.termios;
export type ErrnoName = keyof typeof bsd.errno;

// deno-fmt-ignore
type ConstantName =
  | keyof typeof bsd.constants | "O_NOCTTY" | "O_CLOEXEC" | "F_DUPFD_CLOEXEC"
  | "POSIX_SPAWN_SETSIGDEF" | "POSIX_SPAWN_SETSIGMASK" | "CLOCK_MONOTONIC"
  | "P_PID" | "WEXITED" | "WNOWAIT";

// deno-fmt-ignore
type RareName =
  | "TIOCGPTPEER" | "TIOCFLUSH" | "TIOCSTART" | "POSIX_SPAWN_SETSID"
  | "POSIX_SPAWN_CLOEXEC_DEFAULT" | "FIONREAD" | "TCFLSH" | "TCIFLUSH"
  | "SOCK_CLOEXEC" | "RLIMIT_DATA" | "TIOCGPTN";

export type FlagField = "c_iflag" | "c_oflag" | "c_cflag" | "c_lflag";

/** The numbers of an operating system and processor. Its ways are in `os/`. */
export interface Abi {
  readonly os: "linux" | "darwin" | "freebsd";
  readonly libc: string;
  readonly errnoLocation: "__errno_location" | "__error";
  /** The limit to raise when no terminal is left. */
  readonly terminalLimit: string;
  readonly highestSignal: number;

  readonly constants:
    & Values<Exclude<ConstantName, RareName>>
    & Partial<Values<RareName>>;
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
  readonly calls?: Calls;
  /** How seccomp names the processor. */
  readonly auditArch?: number;
  readonly dirent?: Values<"d_name">;
  readonly epoll?: {
    readonly constants: Values<
      "EPOLL_CTL_ADD" | "EPOLL_CTL_DEL" | "EPOLL_CTL_MOD" | "EPOLLONESHOT"
    >;
    readonly event: Layout<"events" | "data">;
  };
  readonly pidfd?: {
    readonly constants: Values<"PIDFD_GET_INFO" | "PIDFD_INFO_EXIT">;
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
