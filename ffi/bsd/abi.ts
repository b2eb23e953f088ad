/** The ABI values that macOS and FreeBSD both inherit from BSD. */
import * as common from "../libc/common_abi.ts";
import type { Abi, Layout, Values } from "../libc/abi.ts";

/** An ABI table with the extra values that only macOS and FreeBSD have. */
export interface BsdAbi extends Abi {
  readonly kqueue: {
    readonly constants: typeof kqueue;
    readonly event: Layout<keyof typeof keventFields>;
  };
  /** FreeBSD only. */
  readonly sysctl?: {
    readonly constants: Values<
      | "CTL_KERN"
      | "KERN_PROC"
      | "KERN_PROC_ARGS"
      | "KERN_PROC_PGRP"
      | "KERN_PROC_SESSION"
    >;
    readonly process: Layout<"ki_pid">;
  };
}

// deno-fmt-ignore
export const constants = {
  ...common.constants,
  O_NONBLOCK: 0x4, FIONBIO: 0x8004667e, FIOCLEX: 0x20006601,
  TIOCGWINSZ: 0x40087468, TIOCSWINSZ: 0x80087467, TIOCSCTTY: 0x20007461,
  TIOCFLUSH: 0x80047410, TIOCSTART: 0x2000746e, SIG_SETMASK: 3,
  // RLIMIT_DATA is left out, because on these systems it does not count `mmap`.
  FIONCLEX: 0x20006602, RLIMIT_NPROC: 7, RLIMIT_NOFILE: 8,
} as const;

// deno-fmt-ignore
export const errno = {
  ...common.errno, EAGAIN: 35, ELOOP: 62, ENAMETOOLONG: 63, ENOSYS: 78,
} as const;

// deno-fmt-ignore
export const signals = {
  ...common.signals,
  SIGEMT: 7, SIGBUS: 10, SIGSYS: 12, SIGURG: 16, SIGSTOP: 17, SIGTSTP: 18,
  SIGCONT: 19, SIGCHLD: 20, SIGIO: 23, SIGINFO: 29, SIGUSR1: 30, SIGUSR2: 31,
} as const;

// deno-fmt-ignore
export const termios = {
  ...common.termios,
  IXON: 0x200, IXOFF: 0x400, ONLCR: 0x2, ECHOE: 0x2, ECHOK: 0x4, ECHONL: 0x10,
  ECHOCTL: 0x40, ISIG: 0x80, ICANON: 0x100, IEXTEN: 0x400, TOSTOP: 0x400000,
  NOFLSH: 0x80000000, VEOF: 0, VEOL: 1, VERASE: 3, VWERASE: 4, VKILL: 5,
  VREPRINT: 6, VINTR: 8, VQUIT: 9, VSUSP: 10, VSTART: 12, VSTOP: 13, VLNEXT: 14,
  VMIN: 16, VTIME: 17, VEOL2: 2, HUPCL: 0x4000, _POSIX_VDISABLE: 0xff,
} as const;

export const kqueue = {
  EVFILT_PROC: -5,
  EV_ADD: 0x1,
  NOTE_EXIT: 0x80000000,
} as const;

export const keventFields = {
  ident: 0,
  filter: 8,
  flags: 10,
  fflags: 12,
} as const;
