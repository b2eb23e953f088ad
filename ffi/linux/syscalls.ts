/** Linux's system call numbers, named without the `SYS_` prefix. */

/** Each call's number on x64, then on arm64. */
// deno-fmt-ignore
const CALLS = {
  read: [0, 63], readv: [19, 65], ppoll: [271, 73], pselect6: [270, 72],
  epoll_pwait: [281, 22], restart_syscall: [219, 128], ioctl: [16, 29],
  openat: [257, 56], truncate: [76, 45], socket: [41, 198], socketpair: [53, 199],
  clone: [56, 220], unshare: [272, 97], setns: [308, 268], prlimit64: [302, 261],
  capset: [126, 91], add_key: [248, 217], request_key: [249, 218],
  keyctl: [250, 219], bpf: [321, 280], perf_event_open: [298, 241],
  userfaultfd: [323, 282], syslog: [103, 116], mq_open: [240, 180],
  mq_unlink: [241, 181], msgget: [68, 186], msgsnd: [69, 189], msgrcv: [70, 188],
  msgctl: [71, 187], semget: [64, 190], semop: [65, 193], semctl: [66, 191],
  semtimedop: [220, 192], shmget: [29, 194], shmat: [30, 196], shmctl: [31, 195],
  nanosleep: [35, 101], clock_nanosleep: [230, 115], bind: [49, 200],
  listen: [50, 201], sendmsg: [46, 211], mount: [165, 40], umount2: [166, 39],
  mkdirat: [258, 34], mknodat: [259, 33], fchmod: [91, 52], fchmodat: [268, 53],
} as const;

/** Newer calls have the same number on every architecture. */
// deno-fmt-ignore
const UNIFIED = {
  io_uring_setup: 425, io_uring_enter: 426, io_uring_register: 427,
  pidfd_open: 434, clone3: 435, close_range: 436, openat2: 437, epoll_pwait2: 441,
  landlock_create_ruleset: 444, landlock_add_rule: 445,
  landlock_restrict_self: 446, open_tree: 428, move_mount: 429, mount_setattr: 442,
  fchmodat2: 452,
} as const;

// deno-fmt-ignore
const X64_ONLY = {
  open: 2, poll: 7, select: 23, epoll_wait: 232, creat: 85, chmod: 90, mknod: 133,
} as const;

export type Calls = Readonly<
  & Record<keyof typeof CALLS | keyof typeof UNIFIED, number>
  & Partial<Record<keyof typeof X64_ONLY, number>>
>;

export function linuxCalls(arch: "x64" | "arm64"): Calls {
  const calls: Record<string, number> = { ...UNIFIED };
  for (const [name, [x64, arm64]] of Object.entries(CALLS)) {
    calls[name] = arch === "x64" ? x64 : arm64;
  }
  return (arch === "x64" ? { ...calls, ...X64_ONLY } : calls) as Calls;
}
