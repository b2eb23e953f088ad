import { ELF_MAGIC } from "../libc/common_abi.ts";
import * as bsd from "./abi.ts";

/** Returns the ABI table for FreeBSD 14 and later, on both x64 and arm64. */
export function freebsd(): bsd.BsdAbi {
  return {
    os: "freebsd",
    libc: "/lib/libc.so.7",
    errnoLocation: "__error",
    terminalLimit: "ulimit -p",
    binaryMagics: [ELF_MAGIC],
    highestSignal: 128,
    // deno-fmt-ignore
    constants: {
      ...bsd.constants,
      O_NOCTTY: 0x8000, O_CLOEXEC: 0x100000, POSIX_SPAWN_SETSIGDEF: 0x10,
      POSIX_SPAWN_SETSIGMASK: 0x20, F_DUPFD_CLOEXEC: 17, CLOCK_MONOTONIC: 4,
      P_PID: 0, WEXITED: 0x10, WNOWAIT: 0x8,
    },
    errno: bsd.errno,
    signals: bsd.signals,
    termios: {
      get: 0x402c7413,
      set: 0x802c7414,
      layout: {
        size: 44,
        c_iflag: 0,
        c_oflag: 4,
        c_cflag: 8,
        c_lflag: 12,
        c_cc: 16,
      },
      constants: bsd.termios,
    },
    siginfo: { size: 80, si_code: 8, si_pid: 12, si_status: 20 },
    kqueue: { constants: bsd.kqueue, event: { ...bsd.keventFields, size: 64 } },
    sysctl: {
      constants: {
        CTL_KERN: 1,
        KERN_PROC: 14,
        KERN_PROC_PGRP: 2,
        KERN_PROC_SESSION: 3,
        KERN_PROC_ARGS: 7,
      },
      process: { size: 1088, ki_pid: 72 },
    },
  };
}
