import { check, systemError } from "../libc/errno.ts";
import { toCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { ALLOCATE, openMaster, slaveName } from "./allocate.ts";
import { Descriptor, openSlave } from "./descriptor.ts";
import { getTermios, setTermios, type Termios } from "./termios.ts";
import { getSize, setSize, type Size } from "./winsize.ts";

/** `unread` is typed input that nobody has taken. `pid` is the one that waits. */
export interface InputReport {
  readonly state: "reading" | "listening" | "unread" | "none" | "unknown";
  readonly pid?: number;
}

/**
 * A terminal's master, which holds the slave open until `releaseSlave`. Until then the
 * output cannot end. Each system in `os/` extends this with its own ways.
 */
export abstract class Device extends Descriptor {
  readonly path: string;
  protected slave: Descriptor | undefined;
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

  /** The kernel's size; once closed, the last known one. */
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

  /** Takes the foreground group and the session's leader, as far as known. */
  abstract probeInput(group?: number, leader?: number): InputReport;

  /** Drops what was typed and has not been read. */
  abstract discardInput(): void;

  /** How many bytes to read ahead while a child lives. */
  get readAhead(): number {
    return 0;
  }

  /** A child has this moment been given the slave. */
  onChildSpawned(): void {}

  // For a system that has `Os.isExiting`.
  resumeOutput(): void {}
  discardOutput(): void {}

  /** The child has exited, and the terminal stays in use. */
  onChildExited(): void {}

  /** Makes the slave the host's alone, whatever a child has made of it. */
  restoreOwnership(): void {
    const { libc } = system();
    if (this.fd < 0) return;
    libc.chown(toCString(this.path), libc.geteuid(), -1);
    libc.chmod(toCString(this.path), 0o600);
  }

  /** From now on, the output ends when the last process closes the slave. */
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

  /** Returns its path. */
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
