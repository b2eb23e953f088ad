import { system } from "../libc/system.ts";
import { Descriptor, ioctl } from "../unix/descriptor.ts";
import { Device, type InputReport } from "../unix/device.ts";
import { probeInput } from "./input_state.ts";

const slaveNumber = new Int32Array(new ArrayBuffer(4));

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
    const hasNumber = libc.posix_spawn_file_actions_addclosefrom_np &&
      libc.unlockpt(this.fd) === 0 &&
      ioctl(this.fd, abi.constants.TIOCGPTN!, slaveNumber) === 0;
    return hasNumber ? `/dev/pts/${slaveNumber[0]}` : super.unlockSlave();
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
