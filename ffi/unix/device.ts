/** The part of a pseudo-terminal that is the same on every Unix system. */
import { check, systemError } from "../libc/errno.ts";
import { toCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { ALLOCATE, openMaster, slaveName } from "./allocate.ts";
import { Descriptor, openSlave } from "./descriptor.ts";
import { getTermios, setTermios, type Termios } from "./termios.ts";
import { getSize, setSize, type Size } from "./winsize.ts";

/**
 * Whether a program is waiting for input. `unread` means that typed input has
 * not been read yet. `pid` is the process that waits.
 */
export interface InputReport {
  readonly state: "reading" | "listening" | "unread" | "none" | "unknown";
  readonly pid?: number;
  /** Whether it listens to nothing else, unlike an event loop. */
  readonly isForInputAlone?: boolean;
}

/**
 * What a job that waits for input may still be doing. `pipeline` means that the
 * waiting process writes to a pipe, and that another process is at work.
 */
export type PendingWork = "pipeline" | "other";

/**
 * A terminal's master. It also keeps the slave open until `releaseSlave`, so
 * that the output cannot end before then. `linux/` and `bsd/` extend this class
 * with their OS-specific behaviour.
 */
export abstract class Device extends Descriptor {
  readonly path: string;
  protected slave: Descriptor | undefined;
  /** True until `releaseSlave`, even while `slave` is temporarily closed. */
  protected keepsSlaveOpen = true;
  #size!: Required<Size>;

  constructor(flags: number) {
    const { O_RDWR, O_NOCTTY, O_CLOEXEC } = system().abi.constants;
    super(openMaster(flags | O_RDWR | O_NOCTTY | O_CLOEXEC));
    try {
      this.path = this.unlockSlave();
      this.slave = this.openSlave();
    } catch (error) {
      super.close();
      throw error;
    }
  }

  /** The window size from the kernel, or the last known size once closed. */
  get size(): Required<Size> {
    return { ...(this.fd < 0 ? this.#size : this.#size = getSize(this.fd)) };
  }

  set size(size: Required<Size>) {
    if (this.fd < 0) return;
    setSize(this.fd, size);
    this.#size = size;
  }

  get modes(): Termios {
    return getTermios(this.fd);
  }

  setModes(modes: Termios): void {
    setTermios(this.fd, modes);
  }

  /**
   * Checks whether a program is waiting for input. `group` is the foreground
   * process group and `leader` the session leader, if they are known.
   */
  abstract probeInput(group?: number, leader?: number): InputReport;

  /** Discards input that has been typed but not read. */
  abstract discardInput(): void;

  /** How many bytes of output to read ahead while a child is running. */
  get readAhead(): number {
    return 0;
  }

  /** Called immediately after a child has been spawned on the slave. */
  onChildSpawned(): void {}

  // These two unblock an exit that waits for output; see `Os.isExiting`.
  resumeOutput(): void {}
  discardOutput(): void {}

  /** Called when the child has exited and the terminal stays in use. */
  onChildExited(): void {}

  /**
   * Makes the host's user the slave's owner, with mode 0600, undoing any change
   * that a child made.
   */
  restoreOwnership(): void {
    const { libc } = system();
    if (this.fd < 0) return;
    libc.chown(toCString(this.path), libc.geteuid(), -1);
    libc.chmod(toCString(this.path), 0o600);
  }

  /**
   * Closes the host's copy of the slave for good. The output then ends when the
   * last process closes the slave.
   */
  releaseSlave(): void {
    this.keepsSlaveOpen = false;
    this.closeSlave();
  }

  override close(): void {
    // A child may have changed the size.
    if (!this.keepsSlaveOpen && this.fd >= 0) this.#size = getSize(this.fd);
    this.releaseSlave();
    super.close();
  }

  protected closeSlave(): void {
    this.slave?.close();
    this.slave = undefined;
  }

  /** Grants and unlocks the slave, and returns its path. */
  protected unlockSlave(): string {
    const { libc } = system();
    check(libc.grantpt(this.fd), "grantpt", ALLOCATE);
    check(libc.unlockpt(this.fd), "unlockpt", ALLOCATE);
    const path = slaveName(this.fd);
    if (typeof path === "number") throw systemError(path, "ptsname", ALLOCATE);
    return path;
  }

  protected openSlave(): Descriptor {
    return openSlave(this.path);
  }
}
