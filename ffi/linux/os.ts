/** The `Os` implementation for Linux. */
import { baseName, toCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { Descriptor, ioctl } from "../unix/descriptor.ts";
import { runtimeHelper } from "../unix/exec_helper/runtime_helper.ts";
import type { Os } from "../unix/os_interface.ts";
import type { LinuxAbi } from "./abi.ts";
import { LinuxDevice } from "./device.ts";
import { Epoll } from "./epoll.ts";
import { membersOf } from "./input_state.ts";
import { peek, watchMemory } from "./memory.ts";
import { markProcesses } from "./new_processes.ts";
import { findPendingWork } from "./pending_work.ts";
import {
  GONE,
  isAlive,
  listNumbers,
  ownExecutable,
  searchProcesses,
  statOf,
} from "./procfs.ts";

const RTLD_LAZY = 1;
const MAX_NAME_LENGTH = 15;
/**
 * The last survivor found on each device. Checking that process first saves a
 * search of all processes.
 */
const lastSurvivor = new WeakMap<object, number | undefined>();

export const linux: Os = {
  openDevice: () => new LinuxDevice(system().abi.constants.O_NONBLOCK),
  maxLineLength: 4095,
  extraControlChars: [],
  openPoller: () => new Epoll(),
  membersOf,
  findPendingWork,
  markProcesses,
  peek,
  watchMemory,
  listDescriptors: () => listNumbers("/proc/self/fd"),

  execHelper: (program) =>
    program.restrictions && runtimeHelper(program, { self: ownExecutable() }),

  // The executable may have its own copy of `environ` that replaces libc's, so
  // look the symbol up from the executable.
  environAddress() {
    const { libc } = system();
    const executable = Number(libc.dlopen(null, RTLD_LAZY));
    return Number(libc.dlsym(executable, toCString("environ")));
  },

  openExitDescriptor(pid) {
    const { abi, libc } = system<LinuxAbi>();
    const fd = libc.syscall!(abi.calls.pidfd_open, pid, 0, 0);
    return fd < 0 ? undefined : new Descriptor(fd);
  },

  // From Linux 6.15, a pidfd keeps the wait status whoever reaped the child.
  lostStatus({ fd }) {
    const { constants: { PIDFD_GET_INFO, PIDFD_INFO_EXIT }, info } =
      system<LinuxAbi>()
        .abi.pidfd;
    const struct = new Int32Array(info.size / 4);
    struct[info.mask / 4] = PIDFD_INFO_EXIT;
    const isKnown = ioctl(fd, PIDFD_GET_INFO, struct) === 0 &&
      struct[info.mask / 4] & PIDFD_INFO_EXIT;
    return isKnown ? struct[info.exit_code / 4] : undefined;
  },

  // This searches `/proc`, because `kill` counts a zombie as a group member.
  hasSurvivors(groups, leader, device) {
    if (device.isHungUp()) return false;
    let isLeaderListed = false;
    const classify = (pid: number): number | undefined => {
      isLeaderListed ||= pid === leader;
      const group = system().libc.getpgid(pid);
      if (pid === leader || (group >= 0 && !groups.includes(group))) return;
      return group >= 0 && isAlive(pid) ? pid : GONE;
    };
    const last = lastSurvivor.get(device);
    if (last !== undefined && classify(last) === last) return true;
    const survivors = searchProcesses(classify);
    lastSurvivor.set(device, survivors?.[0]);
    return survivors?.length !== 0 || !isLeaderListed;
  },

  // `posix_spawn` returns just before the kernel renames the child, so until
  // the exec completes the name comes from `path`.
  processName(pid, path) {
    const stat = statOf(`/proc/${pid}`);
    if (!stat || stat.state === "Z") return "";
    return path !== undefined && stat.isBeforeExec
      ? baseName(path).slice(0, MAX_NAME_LENGTH)
      : stat.name;
  },
};
