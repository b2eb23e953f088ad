import { fromCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import type { Os } from "../unix/os_interface.ts";
import { setTermios, type Termios } from "../unix/termios.ts";
import { bashHelper } from "./bash_helper.ts";
import { BsdDevice } from "./device.ts";
import { bsd, bsdHelper, MAX_MEMBERS } from "./os.ts";

class DarwinDevice extends BsdDevice {
  /** Through the master, this would discard pending output. */
  override setModes(modes: Termios): void {
    try {
      setTermios(this.slave?.fd ?? -1, modes);
    } catch {
      // The slave has been revoked, and the output has gone with it.
      super.setModes(modes);
    }
  }
}

export const darwin: Os = {
  ...bsd,
  openDevice: () => new DarwinDevice(system().abi.constants.O_NONBLOCK),
  // MAX_INPUT, less the line's end.
  maxLineLength: 1023,
  execHelper: (program, slavePath) =>
    program.restrictions
      ? bsdHelper(program, false)
      : bashHelper(program, slavePath),
  environAddress: () => Number(system().libc._NSGetEnviron!()),

  // The kernel no longer finds it then.
  isExiting: (pid) => system().libc.getsid(pid) < 0,

  // A group of zombies alone is EPERM.
  hasSurvivors: (groups) =>
    groups.some((group) => system().libc.kill(-group, 0) === 0),

  membersOf(group) {
    const pids = new Int32Array(MAX_MEMBERS);
    system().libc.proc_listpgrppids!(group, pids, pids.byteLength);
    return [...pids].filter((pid) => pid > 0);
  },

  processName(pid) {
    const name = new Uint8Array(64);
    system().libc.proc_name!(pid, name, name.length - 1);
    return fromCString(name);
  },
};
