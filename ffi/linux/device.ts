import { system } from "../libc/system.ts";
import { Descriptor, ioctl } from "../unix/descriptor.ts";
import { Device, type InputReport } from "../unix/device.ts";
import { probeInput } from "./input_state.ts";

const slaveNumber = new Int32Array(new ArrayBuffer(4));

/** A terminal on Linux, which can tell whether a program waits for input. */
export class LinuxDevice extends Device {
  probeInput(group?: number, leader?: number): InputReport {
    return this.#withSlave((slave) =>
      probeInput(slave, this.path, group, leader)
    ) ?? { state: "unknown" };
  }

  discardInput(): void {
    const { abi: { constants: { TCFLSH, TCIFLUSH } }, libc } = system();
    this.#withSlave(({ fd }) => libc.ioctlValue(fd, TCFLSH!, TCIFLUSH!));
  }

  /**
   * Calls `use` with an open slave, or returns `undefined` if there is none. A
   * temporary one is opened if the host's has been released, or hung up, as
   * `login` does.
   */
  #withSlave<T>(use: (slave: Descriptor) => T): T | undefined {
    // Once the master is closed, the slave's path may be another terminal's.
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

  /**
   * Skips `grantpt` on glibc 2.34 and later, where it changes nothing. That
   * version is detected by the presence of `addclosefrom_np`.
   */
  protected override unlockSlave(): string {
    const { abi, libc } = system();
    const hasNumber = libc.posix_spawn_file_actions_addclosefrom_np &&
      libc.unlockpt(this.fd) === 0 &&
      ioctl(this.fd, abi.constants.TIOCGPTN!, slaveNumber) === 0;
    return hasNumber ? `/dev/pts/${slaveNumber[0]}` : super.unlockSlave();
  }

  /**
   * Opens the slave with TIOCGPTPEER, which saves a path lookup. Old kernels
   * and some sandboxes refuse that, so the path is the fallback.
   */
  protected override openSlave(): Descriptor {
    const { abi: { constants }, libc, runtime } = system();
    const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC, TIOCGPTPEER } = constants;
    const flags = runtime.long(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    const fd = libc.ioctlValue(this.fd, TIOCGPTPEER!, flags);
    return fd < 0 ? super.openSlave() : new Descriptor(fd);
  }
}
