import * as bsd from "./bsd.ts";
import type { Abi } from "./types.ts";

/** FreeBSD 14 and later; x64 and arm64 agree. */
export function freebsd(): Abi {
  return {
    libc: "libc.so.7",
    errnoLocation: "__error",
    variadicOnStack: false,
    terminalLimit: "ulimit -p",
    highestSignal: 128,
    constants: {
      ...bsd.constants,
      O_NOCTTY: 0x8000,
      O_CLOEXEC: 0x100000,
      POSIX_SPAWN_SETSIGDEF: 0x10,
      POSIX_SPAWN_SETSIGMASK: 0x20,
    },
    errno: bsd.errno,
    signals: bsd.signals,
    termios: {
      get: 0x402c7413,
      set: 0x802c7414,
      layout: { size: 44, c_iflag: 0, c_oflag: 4, c_lflag: 12, c_cc: 16 },
      constants: bsd.termios,
    },
    opensNonBlocking: false,
    exitDrainsAndRevokes: true,
    spawnStep: "bun",
    kqueue: { constants: bsd.kqueue, event: { ...bsd.keventFields, size: 64 } },
    processName: {
      from: "sysctl",
      constants: { CTL_KERN: 1, KERN_PROC: 14, KERN_PROC_ARGS: 7 },
    },
  };
}
