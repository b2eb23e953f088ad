import type { Descriptor } from "./descriptor.ts";
import type { Device } from "./device.ts";
import type { MemoryRegion, Peek } from "./peek.ts";
import type { Poller } from "./poll/poller.ts";
import type { ExecHelper, Program } from "./spawn/types.ts";

/** All that an operating system does in a way of its own. */
export interface Os {
  /** Allocates a terminal whose master does not block. */
  openDevice(): Device;
  /** The most bytes that line mode takes before a line's end. */
  readonly maxLineLength: number;
  /** Control characters that act in line mode, beyond those in `Attributes`. */
  readonly extraControlChars: readonly number[];
  /** What end of input is echoed as, if at all. */
  readonly eofEcho?: string;
  openPoller(): Poller;
  /**
   * What to run in place of `program`, if `posix_spawn` cannot give it a
   * controlling terminal or its restrictions. Throws if nothing can.
   */
  execHelper(program: Program, slavePath: string): ExecHelper | undefined;
  /** Where there is a sandbox: the groups of a session that have a live process. */
  groupsInSession?(leader: number): number[];
  /** Turns readable when `pid` exits. The system may refuse one. */
  openExitDescriptor(pid: number): Descriptor | undefined;
  /** Where an exit waits for unread output: whether that of `pid` has begun. */
  readonly isExiting?: (pid: number) => boolean;
  /** The wait status of a child that other code has reaped, if it is kept. */
  lostStatus?(exitDescriptor: Descriptor): number | undefined;
  /** Whether `groups` hold a process that `leader`, a zombie, left on `device`. */
  hasSurvivors(
    groups: number[],
    leader: number,
    device: Pick<Device, "isHungUp">,
  ): boolean;
  /** Some of a group's processes, zombies among them. */
  membersOf(group: number): number[];
  /**
   * The kernel's short name for a process, which may just have started `path`.
   * A zombie has none.
   */
  processName(pid: number, path?: string): string;
  /** The address of the variable `environ`. FreeBSD's libc cannot tell it. */
  environAddress?(): number;
  /** The host's open descriptors, if the system can list them. */
  listDescriptors?(): number[] | undefined;
  readonly peek: Peek;
  /** Where one call can tell: a test of whether that memory is as it was. */
  watchMemory?(regions: MemoryRegion[]): () => boolean;
}
