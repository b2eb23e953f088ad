/** A spawned process: its exit status, and reaping it. */
import { systemError } from "../../libc/errno.ts";
import { system } from "../../libc/system.ts";
import { os } from "../../os.ts";
import type { Descriptor } from "../descriptor.ts";
import { signalName } from "../signals.ts";
import type { ExitStatus } from "./types.ts";

/** A `siginfo_t`. */
const info = new Int32Array(new ArrayBuffer(128));

/**
 * A child process. Until it is reaped, its pid cannot be reused, and so is safe
 * to signal.
 */
export class Child {
  readonly pid: number;
  /** Becomes readable when the child exits. `reap` closes it. */
  readonly exitDescriptor: Descriptor | undefined;
  #isReaped = false;

  constructor(pid: number) {
    this.pid = pid;
    try {
      this.exitDescriptor = os().openExitDescriptor(pid);
    } catch {
      // The child is already running, so continue without an exit descriptor.
    }
  }

  /** Whether the child has been reaped, here or by other code in the host. */
  get isReaped(): boolean {
    return this.#isReaped;
  }

  /**
   * Returns the exit status if the child has exited, without reaping it. Throws
   * if other code has reaped it and the status is lost.
   */
  status(): ExitStatus | undefined {
    const { abi: { constants, siginfo }, libc, errno } = system();
    const { P_PID, WEXITED, WNOHANG, WNOWAIT, CLD_EXITED, CLD_DUMPED } =
      constants;
    const options = WEXITED | WNOHANG | WNOWAIT;
    if (libc.waitid(P_PID, this.pid, info.fill(0), options) < 0) {
      return this.#lostStatus(errno[0]);
    }
    const cause = info[siginfo.si_code / 4];
    const value = info[siginfo.si_status / 4] & 0xff;
    // A child can make the host its tracer, and then its stops are reported.
    if (info[siginfo.si_pid / 4] === 0 || cause > CLD_DUMPED) return undefined;
    return cause === CLD_EXITED ? toStatus(value, 0) : toStatus(0, value);
  }

  /** Reaps the child. Call this only after it has exited. */
  reap(): void {
    const { abi, libc } = system();
    if (!this.#isReaped) libc.waitpid(this.pid, null, abi.constants.WNOHANG);
    this.#isReaped = true;
    this.exitDescriptor?.close();
  }

  #lostStatus(errno: number): ExitStatus {
    this.#isReaped = true;
    const status = this.exitDescriptor &&
      os().lostStatus?.(this.exitDescriptor);
    if (status !== undefined) {
      return toStatus(status >> 8 & 0xff, status & 0x7f);
    }
    const action = `get the status of process ${this.pid}`;
    const reason = "other code in this process reaped it, or ignores SIGCHLD";
    throw systemError(errno, "waitpid", action, { reason });
  }
}

function toStatus(code: number, signal: number): ExitStatus {
  return signal === 0
    ? { success: code === 0, code, signal: null }
    : { success: false, code: 128 + signal, signal: signalName(signal) };
}
