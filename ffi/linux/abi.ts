/** The constants and struct layouts of Linux. */
import * as common from "../libc/common_abi.ts";
import type { Abi, Layout, Values } from "../libc/abi.ts";
import { KERNEL } from "./sandbox/constants.ts";
import { type Calls, linuxCalls } from "./syscalls.ts";

/** An ABI table with the extra values that only Linux has. */
export interface LinuxAbi extends Abi {
  readonly calls: Calls;
  /** The `AUDIT_ARCH_*` value by which seccomp identifies the architecture. */
  readonly auditArch: number;
  readonly epoll: {
    readonly constants: Values<
      "EPOLL_CTL_ADD" | "EPOLL_CTL_DEL" | "EPOLL_CTL_MOD" | "EPOLLONESHOT"
    >;
    readonly event: Layout<"events" | "data">;
  };
  readonly pidfd: {
    readonly constants: Values<"PIDFD_GET_INFO" | "PIDFD_INFO_EXIT">;
    readonly info: Layout<"mask" | "exit_code">;
  };
  readonly dirent: Values<"d_name">;
}

/** Returns the ABI table for Linux, with glibc or musl. */
export function linux(arch: "x64" | "arm64"): LinuxAbi {
  return {
    os: "linux",
    // musl's loader accepts this name too.
    libc: "libc.so.6",
    errnoLocation: "__errno_location",
    terminalLimit: "kernel.pty.max, or max= of the devpts mount",
    binaryMagics: [common.ELF_MAGIC],
    highestSignal: 64,
    // deno-fmt-ignore
    constants: {
      ...common.constants,
      O_NOCTTY: 0x100, O_NONBLOCK: 0x800, O_CLOEXEC: 0x80000, FIONBIO: 0x5421,
      FIOCLEX: 0x5451, TIOCGWINSZ: 0x5413, TIOCSWINSZ: 0x5414,
      TIOCSCTTY: 0x540e, TIOCGPTN: 0x80045430, TIOCGPTPEER: 0x5441,
      SIG_SETMASK: 2,
      POSIX_SPAWN_SETSIGDEF: 0x4, POSIX_SPAWN_SETSIGMASK: 0x8,
      POSIX_SPAWN_SETSID: 0x80, F_DUPFD_CLOEXEC: 1030, CLOCK_MONOTONIC: 1,
      P_PID: 1, WEXITED: 0x4, WNOWAIT: 0x1000000, FIONREAD: 0x541b,
      TCFLSH: 0x540b, TCIFLUSH: 0, SOCK_CLOEXEC: 0x80000, FIONCLEX: 0x5450,
      RLIMIT_DATA: 2, RLIMIT_NPROC: 6, RLIMIT_NOFILE: 7, CLOCK_BOOTTIME: 7,
      O_NOFOLLOW: arch === "x64" ? 0x20000 : 0x8000,
    },
    // deno-fmt-ignore
    errno: {
      ...common.errno, EAGAIN: 11, ENAMETOOLONG: 36, ENOSYS: 38, ELOOP: 40,
    },
    // deno-fmt-ignore
    signals: {
      ...common.signals,
      SIGBUS: 7, SIGUSR1: 10, SIGUSR2: 12, SIGSTKFLT: 16, SIGCHLD: 17,
      SIGCONT: 18, SIGSTOP: 19, SIGTSTP: 20, SIGURG: 23, SIGIO: 29, SIGPWR: 30,
      SIGSYS: 31,
    },
    termios: {
      get: 0x5401,
      set: 0x5402,
      // The kernel reads and writes only the start of libc's struct.
      layout: {
        size: 60,
        c_iflag: 0,
        c_oflag: 4,
        c_cflag: 8,
        c_lflag: 12,
        c_cc: 17,
      },
      // deno-fmt-ignore
      constants: {
        ...common.termios,
        IXON: 0x400, IXOFF: 0x1000, ONLCR: 0x4, ISIG: 0x1, ICANON: 0x2,
        ECHOE: 0x10, ECHOK: 0x20, ECHONL: 0x40, NOFLSH: 0x80, TOSTOP: 0x100,
        ECHOCTL: 0x200, IEXTEN: 0x8000, VINTR: 0, VQUIT: 1, VERASE: 2, VKILL: 3,
        VEOF: 4, VTIME: 5, VMIN: 6, VSTART: 8, VSTOP: 9, VSUSP: 10, VEOL: 11,
        VREPRINT: 12, VWERASE: 14, VLNEXT: 15, VEOL2: 16, HUPCL: 0x400,
        _POSIX_VDISABLE: 0,
      },
    },
    siginfo: { size: 128, si_code: 8, si_pid: 16, si_status: 24 },
    calls: linuxCalls(arch),
    auditArch: arch === "x64"
      ? KERNEL.AUDIT_ARCH_X86_64
      : KERNEL.AUDIT_ARCH_AARCH64,
    dirent: { d_name: 19 },
    epoll: {
      constants: {
        EPOLL_CTL_ADD: 1,
        EPOLL_CTL_DEL: 2,
        EPOLL_CTL_MOD: 3,
        EPOLLONESHOT: 0x40000000,
      },
      event: arch === "x64"
        ? { size: 12, events: 0, data: 4 }
        : { size: 16, events: 0, data: 8 },
    },
    pidfd: {
      constants: {
        // The request encodes the struct's size; this is its first version.
        PIDFD_GET_INFO: 0xc040ff0b,
        PIDFD_INFO_EXIT: 0x8,
      },
      info: { size: 64, mask: 0, exit_code: 60 },
    },
  };
}
