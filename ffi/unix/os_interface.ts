import type { Poller } from "../backend.ts";
import type { Descriptor } from "./descriptor.ts";
import type { Device, PendingWork } from "./device.ts";
import type { MemoryRegion, Peek } from "./peek.ts";
import type { ExecHelper, Program } from "./spawn/types.ts";

/** A live process in a shell's session. */
export interface JobProcess {
  readonly pid: number;
  readonly group: number;
  /** Its oldest ancestor but the shell, or else itself. */
  readonly root: number;
  readonly state: "running" | "asleep" | "stopped";
  /** Whether it is the shell, or a fork of it that runs no program yet. */
  readonly isShell: boolean;
  readonly sigpipe: "default" | "caught" | "ignored";
  readonly hasChildren: boolean;
}

/**
 * The behaviour that differs between operating systems. To add a system:
 *
 * 1. A BSD goes in `ffi/bsd/`. Any other system gets a folder in `ffi/`, which
 *    `tests/project/layout_test.ts` must list.
 * 2. Write its ABI table there. In `libc/abi.ts`, add its name to `os`, and its
 *    function for the address of errno to `errnoLocation`.
 * 3. In `ffi/platform.ts`, return that table from `abiFor`, and add the system
 *    to the message that lists the supported ones.
 * 4. Implement this interface, and add it to `SYSTEMS` in `ffi/os.ts`.
 *    `linux/os.ts` and `bsd/darwin.ts` are examples.
 * 5. In `libc/symbols.ts`, list under `optional` each function that only its
 *    libc has, or that its libc lacks.
 * 6. Check `ioctl` in `descriptor.ts`: every system but Linux gets the BSD form.
 * 7. Add it wherever `tests/`, the docs and the workflow name FreeBSD.
 */
export interface Os {
  /** Allocates a terminal whose master is non-blocking. */
  openDevice(): Device;
  /** The longest line in canonical mode, in bytes, without its terminator. */
  readonly maxLineLength: number;
  /**
   * Bytes that are special in canonical mode, besides those in `Attributes`.
   */
  readonly extraControlChars: readonly number[];
  /** What the terminal echoes for the end-of-file character, if anything. */
  readonly eofEcho?: string;
  openPoller(): Poller;
  /**
   * Returns the exec helper to run in place of `program`, or `undefined` if
   * `posix_spawn` alone can give it a controlling terminal and its
   * restrictions. Throws if this system cannot apply them. A sandbox brings its
   * own helper.
   */
  execHelper(program: Program, slavePath: string): ExecHelper | undefined;
  /**
   * Returns a descriptor (a pidfd or kqueue) that becomes readable when `pid`
   * exits, or `undefined` if the system refuses one.
   */
  openExitDescriptor(pid: number): Descriptor | undefined;
  /**
   * Returns whether `pid` has begun to exit. Only a system where an exit blocks
   * on unread output has this.
   */
  readonly isExiting?: (pid: number) => boolean;
  /**
   * Returns the wait status of a child that other code has reaped, if the
   * kernel has kept it.
   */
  lostStatus?(exitDescriptor: Descriptor): number | undefined;
  /**
   * Returns whether `groups` still have a process that outlived `leader`, now a
   * zombie, and may be using `device`.
   */
  hasSurvivors(
    groups: number[],
    leader: number,
    device: Pick<Device, "isHungUp">,
  ): boolean;
  /**
   * Returns the work that the foreground job `group` still has while `reader`
   * waits for input: a thread that runs, or a timer of up to `horizonMs`. Only
   * a system that knows the input state has this.
   */
  findPendingWork?(
    group: number,
    leader: number | undefined,
    reader: number | undefined,
    horizonMs: number,
  ): PendingWork | undefined;
  /**
   * Returns a function that lists `shell`, and the processes that it starts
   * from now on with their descendants, if the system shows them.
   */
  markProcesses?(shell: number): () => JobProcess[] | undefined;
  /**
   * Returns at least one pid from each of a shell's jobs. Only a system
   * without `markProcesses` has this.
   */
  jobMembersOf?(shell: number): number[];
  /** Returns pids in a process group, with zombies. The list may be partial. */
  membersOf(group: number): number[];
  /**
   * Returns the kernel's short name for a process, or "" for a zombie. `path`
   * is the program that the process may only just have executed.
   */
  processName(pid: number, path?: string): string;
  /** Returns the address of `environ`. FreeBSD's libc cannot provide it. */
  environAddress?(): number;
  /** Returns the host's open file descriptors, if the system can list them. */
  listDescriptors?(): number[] | undefined;
  readonly peek: Peek;
  /**
   * Returns a function that checks whether `regions` still hold the same bytes.
   * Only a system that can read them all in one system call has this.
   */
  watchMemory?(regions: MemoryRegion[]): () => boolean;
}
