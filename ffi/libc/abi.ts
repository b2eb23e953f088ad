/**
 * The type of an ABI table: the constants and struct layouts of one platform.
 * Upper-case keys are the names from the C headers.
 */
import type * as common from "./common_abi.ts";

/** A C struct: its size, and the offset of each field in use, in bytes. */
export type Layout<Field extends string> = Readonly<
  Record<Field | "size", number>
>;

export type Values<Name extends string> = Readonly<Record<Name, number>>;

// deno-fmt-ignore
export type TermiosName =
  | keyof typeof common.termios | "IXON" | "IXOFF" | "ONLCR" | "ECHOE" | "ECHOK"
  | "ECHONL" | "ECHOCTL" | "ISIG" | "ICANON" | "IEXTEN" | "TOSTOP" | "NOFLSH"
  | "VEOF" | "VEOL" | "VEOL2" | "VERASE" | "VWERASE" | "VKILL" | "VREPRINT"
  | "VINTR" | "VQUIT" | "VSUSP" | "VSTART" | "VSTOP" | "VLNEXT" | "VMIN" | "VTIME"
  | "HUPCL" | "_POSIX_VDISABLE";

// deno-fmt-ignore
export type ErrnoName =
  | keyof typeof common.errno | "EAGAIN" | "ELOOP" | "ENAMETOOLONG" | "ENOSYS";

// deno-fmt-ignore
type ConstantName =
  | keyof typeof common.constants | "O_NONBLOCK" | "O_NOCTTY" | "O_CLOEXEC"
  | "F_DUPFD_CLOEXEC" | "FIONBIO" | "FIOCLEX" | "FIONCLEX" | "TIOCGWINSZ"
  | "TIOCSWINSZ" | "TIOCSCTTY" | "SIG_SETMASK" | "RLIMIT_NPROC" | "RLIMIT_NOFILE"
  | "POSIX_SPAWN_SETSIGDEF" | "POSIX_SPAWN_SETSIGMASK" | "CLOCK_MONOTONIC"
  | "P_PID" | "WEXITED" | "WNOWAIT";

/** Constants that only some systems have. */
// deno-fmt-ignore
type OptionalName =
  | "TIOCGPTPEER" | "TIOCFLUSH" | "TIOCSTART" | "POSIX_SPAWN_SETSID"
  | "POSIX_SPAWN_CLOEXEC_DEFAULT" | "FIONREAD" | "TCFLSH" | "TCIFLUSH"
  | "SOCK_CLOEXEC" | "RLIMIT_DATA" | "TIOCGPTN" | "CLOCK_BOOTTIME" | "O_NOFOLLOW"
  | "CLOCK_UPTIME_RAW";

export type FlagField = "c_iflag" | "c_oflag" | "c_cflag" | "c_lflag";

/**
 * The ABI table of one operating system and architecture. OS-specific behaviour
 * goes in an `Os` instead (`unix/os_interface.ts`).
 */
export interface Abi {
  readonly os: "linux" | "darwin" | "freebsd";
  /** The name or path that libc is loaded by. */
  readonly libc: string;
  /** The libc function that returns the address of `errno`. */
  readonly errnoLocation: "__errno_location" | "__error";
  /**
   * The setting that an error tells the user to raise when no terminal is left.
   */
  readonly terminalLimit: string;
  readonly highestSignal: number;
  /** The first four bytes of the binaries that it runs, in big-endian order. */
  readonly binaryMagics: readonly number[];

  readonly constants: Values<ConstantName> & Partial<Values<OptionalName>>;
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
}
