/** The `Os` implementation for macOS. */
import { fromCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import type { Os } from "../unix/os_interface.ts";
import { setTermios, type Termios } from "../unix/termios.ts";
import { bashHelper } from "./bash_helper.ts";
import { BsdDevice } from "./device.ts";
import { bsd, bsdHelper, MAX_MEMBERS } from "./os.ts";

class DarwinDevice extends BsdDevice {
  /** Sets the modes on the slave; on the master it discards pending output. */
  override setModes(modes: Termios): void {
    try {
      setTermios(this.slave?.fd ?? -1, modes);
    } catch {
      // The slave has been revoked, so there is no pending output to lose.
      super.setModes(modes);
    }
  }
}

export const darwin: Os = {
  ...bsd,
  openDevice: () => new DarwinDevice(system().abi.constants.O_NONBLOCK),
  // MAX_INPUT, minus the line terminator.
  maxLineLength: 1023,
  execHelper: (program, slavePath) =>
    program.restrictions
      ? bsdHelper(program, false)
      : bashHelper(program, slavePath),
  environAddress: () => Number(system().libc._NSGetEnviron!()),

  // `getsid` no longer finds a process once it has begun to exit.
  isExiting: (pid) => system().libc.getsid(pid) < 0,

  // `kill` fails with EPERM for a process group that has only zombies.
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
