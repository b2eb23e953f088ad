/** The `Os` implementation for macOS. */
import { fromCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { ioctl } from "../unix/descriptor.ts";
import type { InputReport } from "../unix/device.ts";
import type { Os } from "../unix/os_interface.ts";
import { setTermios, type Termios, toAttributes } from "../unix/termios.ts";
import { bashHelper } from "./bash_helper.ts";
import { SHORT_INFO } from "./darwin_abi.ts";
import { BsdDevice } from "./device.ts";
import { bsd, bsdHelper, MAX_JOB_MEMBERS, MAX_MEMBERS } from "./os.ts";

/** The capacity of a terminal's output queue. */
const QUEUE_SIZE = 1024;
const [CR, LF] = [13, 10];

class DarwinDevice extends BsdDevice {
  /** Whether the last read took a full queue that ended with CR. */
  #mayRepeatCr = false;

  /**
   * If the CR of a newline takes the queue's last slot, the kernel later writes
   * the whole newline again. This drops the second CR.
   */
  protected override readInto(buffer: Uint8Array): number {
    const count = super.readInto(buffer);
    if (count <= 0) return count;
    const isRepeat = this.#mayRepeatCr && count >= 2 && buffer[0] === CR &&
      buffer[1] === LF && this.#addsCr();
    this.#mayRepeatCr = count === QUEUE_SIZE && buffer[count - 1] === CR;
    if (!isRepeat) return count;
    buffer.copyWithin(0, 1, count);
    return count - 1;
  }

  #addsCr(): boolean {
    const { outputProcessing, newlineToCrlf } = toAttributes(this.modes);
    return outputProcessing && newlineToCrlf;
  }

  /** On a master, FIONREAD counts the input that the slave could read now. */
  override probeInput(): InputReport {
    const count = new Int32Array(1);
    ioctl(this.fd, system().abi.constants.FIONREAD!, count);
    return { state: count[0] > 0 ? "unread" : "unknown" };
  }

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

  jobMembersOf(shell) {
    const pids = new Int32Array(MAX_JOB_MEMBERS);
    system().libc.proc_listchildpids!(shell, pids, pids.byteLength);
    return [...pids].filter((pid) => pid > 0);
  },

  membersOf(group) {
    const pids = new Int32Array(MAX_MEMBERS);
    system().libc.proc_listpgrppids!(group, pids, pids.byteLength);
    return [...pids].filter((pid) => pid > 0);
  },

  processName(pid) {
    const { libc } = system();
    const buffer = new Uint8Array(SHORT_INFO.layout.size);
    if (libc.proc_name!(pid, buffer, buffer.length - 1) > 0) {
      return fromCString(buffer);
    }
    // This shorter name needs no right to the process, which may be sudo.
    const { PROC_PIDT_SHORTBSDINFO, MAXCOMLEN } = SHORT_INFO.constants;
    libc.proc_pidinfo!(pid, PROC_PIDT_SHORTBSDINFO, 0, buffer, buffer.length);
    const start = SHORT_INFO.layout.pbsi_comm;
    return fromCString(buffer.fill(0, start + MAXCOMLEN).subarray(start));
  },
};
