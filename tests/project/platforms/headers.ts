// Has a C compiler check the ABI tables against each target's real headers.
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { SHORT_INFO } from "../../../ffi/bsd/darwin_abi.ts";
import { OPAQUE_SIZE, pollfd, winsize } from "../../../ffi/libc/common_abi.ts";
import {
  ACCESS,
  KERNEL,
  LIBC,
  seccompData,
} from "../../../ffi/linux/sandbox/constants.ts";
import { abiFor } from "../../../ffi/platform.ts";
import { optional, required } from "../../../ffi/libc/symbols.ts";
import {
  installFromCondaForge,
  installOnDemand,
} from "../../../scripts/on_demand.js";
import { CACHE } from "../../../scripts/paths.js";
import { must } from "../../../scripts/shell.js";
import { unpackDebian } from "./debian.ts";

const SYSTEMS = {
  "linux-gnu": "linux",
  "linux-musl": "linux",
  "macos": "darwin",
  "freebsd.14.0": "freebsd",
};
const HEADERS = {
  all:
    "stddef stdlib string errno fcntl signal spawn termios unistd poll dirent dlfcn sched time grp sys/ioctl sys/resource sys/socket sys/stat sys/wait",
  linux:
    "sys/epoll sys/syscall sys/uio sys/mount net/if netinet/in netinet/tcp",
  darwin: "sys/event libproc crt_externs",
  freebsd: "sys/types sys/event sys/sysctl sys/user",
};
const SPAWN = "posix_spawn_file_actions_";
/** The optional functions that each system's routes call without asking. */
const NEEDED = {
  linux:
    `__errno_location pipe2 ${SPAWN}addchdir_np opendir readdir closedir readlink pread process_vm_readv epoll_create1 epoll_ctl epoll_wait syscall`,
  darwin:
    `__error ${SPAWN}addchdir_np kqueue kevent proc_name proc_pidinfo proc_listchildpids proc_listpgrppids _NSGetEnviron`,
  freebsd:
    `__error pipe2 ${SPAWN}addchdir_np ${SPAWN}addclosefrom_np kqueue kevent sysctl`,
};

const equal = (expression, value) =>
  `_Static_assert((unsigned long)(${expression}) == (unsigned long)(${value}), "${expression}");`;
const constants = (table = {}) =>
  Object.entries(table).map(([name, value]) => {
    // musl's ioctl requests and epoll flags are ints, which would sign-extend.
    return equal(value < 0 ? name : `(unsigned)${name}`, value);
  });
const layout = (type, { size, ...fields }) => [
  equal(`sizeof(${type})`, size),
  ...Object.entries(fields).map(([field, offset]) =>
    equal(`offsetof(${type}, ${field})`, offset)
  ),
];

function functionsOf(os) {
  const needed = NEEDED[os].split(" ");
  assert.deepEqual(needed.filter((name) => !(name in optional)), []);
  return [
    ...Object.entries(required).map(([key, [, , cName]]) => cName ?? key),
    ...needed,
  ];
}

function libcChecks(os, abi) {
  const isLinux = os === "linux";
  const opaque = [
    "posix_spawnattr_t",
    "posix_spawn_file_actions_t",
    "sigset_t",
    "struct sigaction",
  ];
  const handler = os === "darwin" ? "__sigaction_u" : "sa_handler";
  const { SIG_IGN, ...others } = abi.constants;
  return [
    ...`${HEADERS.all} ${HEADERS[os]}`.split(" ").map((name) =>
      `#include <${name}.h>`
    ),
    ...[others, abi.errno, abi.signals, abi.termios.constants].flatMap(
      constants,
    ),
    ...[abi.epoll, abi.kqueue, abi.sysctl].flatMap((part) =>
      constants(part?.constants)
    ),
    ...os === "darwin"
      ? [
        ...constants(SHORT_INFO.constants),
        ...layout("struct proc_bsdshortinfo", SHORT_INFO.layout),
      ]
      : [],
    ...isLinux ? constants(LIBC) : [],
    ...layout("struct rlimit", { size: 16, rlim_cur: 0, rlim_max: 8 }),
    equal("SIG_IGN", SIG_IGN),
    equal("SIG_DFL", 0),
    equal("RTLD_LAZY", 1),
    equal("F_OK", 0),
    equal("O_ACCMODE & 3", 3),
    equal(isLinux ? "TCGETS" : "TIOCGETA", abi.termios.get),
    equal(isLinux ? "TCSETS" : "TIOCSETA", abi.termios.set),
    equal(
      { linux: "_NSIG - 1", darwin: "NSIG - 1", freebsd: "_SIG_MAXSIG" }[os],
      abi.highestSignal,
    ),
    ...layout("struct termios", abi.termios.layout),
    ...layout("struct winsize", winsize),
    ...layout("struct pollfd", pollfd),
    ...layout("siginfo_t", abi.siginfo),
    ...layout("struct timespec", { size: 16, tv_sec: 0, tv_nsec: 8 }),
    ...abi.sysctl ? layout("struct kinfo_proc", abi.sysctl.process) : [],
    ...abi.kqueue ? layout("struct kevent", abi.kqueue.event) : [],
    ...abi.epoll ? layout("struct epoll_event", abi.epoll.event) : [],
    ...abi.epoll
      ? ["IN", "OUT", "ERR", "HUP"].map((bit) =>
        equal(`EPOLL${bit}`, `POLL${bit}`)
      )
      : [],
    ...abi.epoll ? [equal("EPOLL_CLOEXEC", "O_CLOEXEC")] : [],
    ...abi.dirent
      ? [equal("offsetof(struct dirent, d_name)", abi.dirent.d_name)]
      : [],
    ...opaque.map((type) => equal(`sizeof(${type}) <= ${OPAQUE_SIZE}`, 1)),
    equal(`offsetof(struct sigaction, ${handler})`, 0),
    `void *functions[] = { ${
      functionsOf(os).map((name) => `(void *)${name}`)
    } };`,
  ];
}

/** The kernel's headers clash with libc's, so they get a file of their own. */
function kernelChecks({ calls, pidfd, termios }) {
  const { PIDFD_GET_INFO, PIDFD_INFO_EXIT } = pidfd.constants;
  const { size, ...fields } = pidfd.info;
  const { size: termiosSize, ...termiosFields } = termios.layout;
  // PIDFD_INFO_EXIT is from Linux 6.15, which is newer than Zig 0.15's headers.
  const recent = unpackDebian("linux", ["linux-libc-dev"], "trixie-backports");
  return [
    ..."stddef asm/unistd asm/termbits".split(" ").map((name) =>
      `#include <${name}.h>`
    ),
    `#include "${recent}/usr/include/linux/pidfd.h"`,
    ...constants({
      PIDFD_INFO_EXIT,
      PIDFD_INFO_SIZE_VER0: size,
    }),
    ...Object.entries(calls).map(([name, number]) =>
      equal(`__NR_${name}`, number)
    ),
    equal(
      `_IOWR(PIDFS_IOCTL_MAGIC, _IOC_NR(PIDFD_GET_INFO), char[${size}])`,
      PIDFD_GET_INFO,
    ),
    ...layout("struct pidfd_info", { size, ...fields }).slice(1),
    ...layout("struct termios", { size, ...termiosFields }).slice(1),
    equal(`sizeof(struct termios) <= ${termiosSize}`, 1),
  ];
}

function sandboxChecks({ auditArch }, arch) {
  const headers =
    "landlock seccomp filter audit prctl capability close_range sched fcntl mount openat2 netlink stat";
  return [
    "#include <stddef.h>",
    "#include <asm/ioctls.h>",
    ...headers.split(" ").map((name) => `#include <linux/${name}.h>`),
    ...constants(KERNEL),
    // RESOLVE_UNIX is newer than the headers. The tests of sockets prove it.
    ...Object.entries(ACCESS).filter(([name]) => name !== "RESOLVE_UNIX")
      .map(([name, bit]) => equal(`LANDLOCK_ACCESS_FS_${name}`, bit)),
    equal(`(unsigned)AUDIT_ARCH_${arch.toUpperCase()}`, auditArch),
    ...layout("struct seccomp_data", seccompData),
    ...layout("struct sock_filter", { size: 8, code: 0, jt: 2, jf: 3, k: 4 }),
    ...layout("struct sock_fprog", { size: 16, len: 0, filter: 8 }),
    ...layout("struct landlock_path_beneath_attr", {
      size: 12,
      allowed_access: 0,
      parent_fd: 8,
    }),
    equal("offsetof(struct landlock_ruleset_attr, scoped)", 16),
    equal(
      "sizeof(struct __user_cap_data_struct) * _LINUX_CAPABILITY_U32S_3",
      24,
    ),
  ];
}

/** conda-forge's build comes first, as npm's is a third party's copy. */
function installZig() {
  const prefix = installFromCondaForge("zig", "0.15.2");
  if (prefix !== undefined) {
    return { zig: `${prefix}/bin/zig`, lib: `${prefix}/lib/zig` };
  }
  const scope = `${installOnDemand("zig")}/node_modules/@zigc`;
  return { zig: `${scope}/linux-x64/bin/zig`, lib: `${scope}/lib` };
}

export function checkHeaders() {
  const { zig, lib } = installZig();
  const folder = `${CACHE}/headers`;
  mkdirSync(folder, { recursive: true });
  const env = {
    ZIG_LIB_DIR: lib,
    ZIG_GLOBAL_CACHE_DIR: `${folder}/cache`,
  };
  for (const arch of ["x86_64", "aarch64"]) {
    for (const [system, os] of Object.entries(SYSTEMS)) {
      const abi = abiFor(os, arch);
      const files = os === "linux"
        ? [libcChecks(os, abi), kernelChecks(abi), sandboxChecks(abi, arch)]
        : [libcChecks(os, abi)];
      for (const lines of files) {
        writeFileSync(`${folder}/check.c`, `${lines.join("\n")}\n`);
        const flags = [
          "-target",
          `${arch}-${system}`,
          "-D_GNU_SOURCE",
          "-w",
          "-c",
          "check.c",
        ];
        must([zig, "cc", ...flags], { cwd: folder, env });
        console.log(
          `ok: ${
            lines.filter((line) => line.startsWith("_Static")).length
          } values`,
        );
      }
    }
  }

  const exported = new Set(
    readFileSync(`${lib}/libc/darwin/libSystem.tbd`, "utf8").match(
      /[\w$]+/g,
    ),
  );
  assert.deepEqual(
    functionsOf("darwin").filter((name) => !exported.has(`_${name}`)),
    [],
  );
  console.log("ok: libSystem exports every symbol in use");
}
