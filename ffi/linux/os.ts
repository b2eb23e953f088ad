import { Descriptor, ioctl } from "../descriptor.ts";
import { Device, type InputReport } from "../device.ts";
import { peekThroughPipe, watchMemory } from "../peek.ts";
import { GONE, isAlive, searchProcesses, statOf } from "../procfs.ts";
import { Confinement } from "../sandbox/confine.ts";
import { groupsInSession } from "../sandbox/session.ts";
import { accessError } from "../spawn/failure.ts";
import { runtimeStep } from "../step/runtime_step.ts";
import { baseName, toCString } from "../strings.ts";
import { system } from "../system.ts";
import { Epoll } from "../wait/epoll.ts";
import { membersOf, reportInput } from "./linux_input.ts";
import type { Os } from "./types.ts";

/** Set in `/proc/PID/stat` from a fork until the exec that follows it. */
const PF_FORKNOEXEC = 0x40;
const OWN_FILE = "/proc/self/exe";
const RTLD_LAZY = 1;
const LONGEST_NAME = 15;
/** Asking after the one that was found saves a search of all processes. */
const lastSurvivor = new WeakMap<object, number | undefined>();
const slaveNumber = new Int32Array(new ArrayBuffer(4));

class LinuxDevice extends Device {
  reportInput(group?: number, leader?: number): InputReport {
    return this.#withSlave((slave) =>
      reportInput(slave, this.path, group, leader)
    ) ?? { state: "unknown" };
  }

  discardInput(): void {
    const { abi: { constants: { TCFLSH, TCIFLUSH } }, libc } = system();
    this.#withSlave(({ fd }) => libc.ioctlValue(fd, TCFLSH!, TCIFLUSH!));
  }

  /** The one that is held may have been let go, or hung up, as `login` does. */
  #withSlave<T>(use: (slave: Descriptor) => T): T | undefined {
    // By now its path may be another terminal's.
    if (this.fd < 0) return undefined;
    if (this.slave?.isHungUp() === false) return use(this.slave);
    let slave: Descriptor | undefined;
    try {
      return use(slave = this.openSlave());
    } catch {
      return undefined;
    } finally {
      slave?.close();
    }
  }

  /** In a glibc that has `addclosefrom_np` (2.34), `grantpt` changes nothing. */
  protected override unlockSlave(): string {
    const { abi, libc } = system();
    const isNamed = libc.posix_spawn_file_actions_addclosefrom_np &&
      libc.unlockpt(this.fd) === 0 &&
      ioctl(this.fd, abi.constants.TIOCGPTN!, slaveNumber) === 0;
    return isNamed ? `/dev/pts/${slaveNumber[0]}` : super.unlockSlave();
  }

  /** This saves the path lookup. Old kernels and some sandboxes refuse it. */
  protected override openSlave(): Descriptor {
    const { abi: { constants }, libc, runtime } = system();
    const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC, TIOCGPTPEER } = constants;
    const flags = runtime.long(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    const fd = libc.ioctlValue(this.fd, TIOCGPTPEER!, flags);
    return fd < 0 ? super.openSlave() : new Descriptor(fd);
  }
}

export const linux: Os = {
  openDevice: () => new LinuxDevice(system().abi.constants.O_NONBLOCK),
  longestLine: 4095,
  moreKeys: [],
  openPoller: () => new Epoll(),
  membersOf,
  groupsInSession,
  watchMemory,

  step(program, slavePath) {
    if (!program.restrictions) return undefined;
    const { sandbox } = program.restrictions;
    const confinement = sandbox && new Confinement(program, sandbox);
    return runtimeStep(program, {
      self: accessError(OWN_FILE) === 0 ? OWN_FILE : undefined,
      prepare: (plan) => confinement?.addRules(plan, slavePath),
      confine: (plan) => confinement?.addLocks(plan),
    });
  },

  // The executable may hold the variable in libc's place, so it is asked.
  environAddress() {
    const { libc } = system();
    const executable = Number(libc.dlopen(null, RTLD_LAZY));
    return Number(libc.dlsym(executable, toCString("environ")));
  },

  openExitNotice(pid) {
    const { abi, libc } = system();
    const fd = libc.syscall!(abi.calls!.pidfd_open, pid, 0, 0);
    return fd < 0 ? undefined : new Descriptor(fd);
  },

  // From Linux 6.15, a pidfd keeps the status whoever reaped the child.
  lostStatus({ fd }) {
    const { constants: { PIDFD_GET_INFO, PIDFD_INFO_EXIT }, info } = system()
      .abi.pidfd!;
    const words = new Int32Array(info.size / 4);
    words[info.mask / 4] = PIDFD_INFO_EXIT;
    const isKnown = ioctl(fd, PIDFD_GET_INFO, words) === 0 &&
      words[info.mask / 4] & PIDFD_INFO_EXIT;
    return isKnown ? words[info.exit_code / 4] : undefined;
  },

  // `kill` cannot tell: it counts a zombie as a member of its group.
  hasSurvivors(groups, leader, device) {
    if (device.isHungUp()) return false;
    let isLeaderListed = false;
    const ask = (pid: number): number | undefined => {
      isLeaderListed ||= pid === leader;
      const group = system().libc.getpgid(pid);
      if (pid === leader || (group >= 0 && !groups.includes(group))) return;
      return group >= 0 && isAlive(pid) ? pid : GONE;
    };
    const last = lastSurvivor.get(device);
    if (last !== undefined && ask(last) === last) return true;
    const survivors = searchProcesses(ask);
    lastSurvivor.set(device, survivors?.[0]);
    return survivors?.length !== 0 || !isLeaderListed;
  },

  // `posix_spawn` returns just before the kernel renames the child.
  processName(pid, path) {
    const stat = statOf(`/proc/${pid}`);
    if (!stat || stat.state === "Z") return "";
    return path !== undefined && stat.flags & PF_FORKNOEXEC
      ? baseName(path).slice(0, LONGEST_NAME)
      : stat.name;
  },

  // This needs no descriptor, but a sandbox may refuse it.
  peek(address, into) {
    const { abi, libc, errno, runtime } = system();
    const span = (start: number): BigUint64Array =>
      BigUint64Array.of(BigInt(start), BigInt(into.length));
    const [to, from] = [span(runtime.addressOf(into)), span(address)];
    const count = libc.process_vm_readv!(libc.getpid(), to, 1, from, 1, 0);
    if (count >= 0 || errno[0] === abi.errno.EFAULT) return count > 0;
    return peekThroughPipe(address, into);
  },
};
