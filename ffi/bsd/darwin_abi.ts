import * as bsd from "./abi.ts";

/** What `proc_pidinfo` takes to give a `struct proc_bsdshortinfo`. */
export const SHORT_INFO = {
  constants: { PROC_PIDT_SHORTBSDINFO: 13, MAXCOMLEN: 16 },
  layout: { size: 64, pbsi_comm: 16 },
} as const;

/** Returns the ABI table for macOS 10.15 and later, on both x64 and arm64. */
export function darwin(): bsd.BsdAbi {
  return {
    os: "darwin",
    libc: "/usr/lib/libSystem.B.dylib",
    errnoLocation: "__error",
    terminalLimit: "kern.tty.ptmx_max",
    highestSignal: 31,
    // Mach-O, and universal binaries.
    binaryMagics: [0xcffaedfe, 0xcafebabe, 0xcafebabf],
    // deno-fmt-ignore
    constants: {
      ...bsd.constants,
      O_NOCTTY: 0x20000, O_CLOEXEC: 0x1000000, POSIX_SPAWN_SETSIGDEF: 0x4,
      POSIX_SPAWN_SETSIGMASK: 0x8, POSIX_SPAWN_SETSID: 0x400,
      POSIX_SPAWN_CLOEXEC_DEFAULT: 0x4000, F_DUPFD_CLOEXEC: 67,
      CLOCK_MONOTONIC: 6, CLOCK_UPTIME_RAW: 8, FIONREAD: 0x4004667f,
      P_PID: 1, WEXITED: 0x4, WNOWAIT: 0x20,
    },
    errno: bsd.errno,
    signals: bsd.signals,
    termios: {
      get: 0x40487413,
      set: 0x80487414,
      // The flags are 8 bytes wide, but every bit in use is in the low 4.
      layout: {
        size: 72,
        c_iflag: 0,
        c_oflag: 8,
        c_cflag: 16,
        c_lflag: 24,
        c_cc: 32,
      },
      constants: bsd.termios,
    },
    siginfo: { size: 104, si_code: 8, si_pid: 12, si_status: 20 },
    kqueue: { constants: bsd.kqueue, event: { ...bsd.keventFields, size: 32 } },
  };
}
