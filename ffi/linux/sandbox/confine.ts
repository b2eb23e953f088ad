/**
 * Plans a child's confinement: Landlock for paths, and seccomp for the rest.
 */
import { quote } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import { hostIds } from "../../unix/host.ts";
import type { Argument } from "../../unix/exec_helper/main.ts";
import { type Plan, toWords } from "../../unix/exec_helper/plan.ts";
import { accessError, isDirectory } from "../../unix/spawn/failure.ts";
import type { Program } from "../../unix/spawn/types.ts";
import type { LinuxAbi } from "../abi.ts";
import { listNumbers } from "../procfs.ts";
import type { Calls } from "../syscalls.ts";
import { addOpen, addSyscall, needs } from "./calls.ts";
import { ACCESS, KERNEL } from "./constants.ts";
import { compileFilter } from "./filter.ts";
import { type ResolvedPath, type SandboxPaths, unreachable } from "./paths.ts";
import type { Scratch } from "./scratch.ts";
import { DEVICES, LISTABLE, readableSystemPaths } from "./system_files.ts";

const READ = ACCESS.EXECUTE | ACCESS.READ_FILE | ACCESS.READ_DIR;
/** A socket in a writable folder may be the host's, so it is not included. */
const WRITE = ~(ACCESS.MAKE_CHAR | ACCESS.MAKE_BLOCK | ACCESS.RESOLVE_UNIX);
/**
 * The rights that apply to files. Landlock allows others only on directories.
 */
const FILE_MASK = ACCESS.EXECUTE | ACCESS.READ_FILE | ACCESS.WRITE_FILE |
  ACCESS.TRUNCATE | ACCESS.IOCTL_DEV;
/** The highest access right in each Landlock ABI version, from version 1. */
// deno-fmt-ignore
const HIGHEST_RIGHT = [
  ACCESS.MAKE_SYM, ACCESS.REFER, ACCESS.TRUNCATE, ACCESS.TRUNCATE, ACCESS.IOCTL_DEV,
];
export const MIN_SCOPES_VERSION = 6;
export const MIN_UNIX_SOCKETS_VERSION = 9;

/** Returns the version of Landlock's ABI, or less than 1 if there is none. */
export function landlockVersion(): number {
  const { abi, libc } = system<LinuxAbi>();
  const flags = KERNEL.LANDLOCK_CREATE_RULESET_VERSION;
  return libc.syscall!(abi.calls.landlock_create_ruleset, 0, 0, flags);
}

export function showsProcesses(): boolean {
  return listNumbers("/proc")?.includes(system().libc.getpid()) ?? false;
}

/** Adds the calls that confine one child to an exec helper's plan. */
export class Confinement {
  readonly #program: Program;
  readonly #version = landlockVersion();
  /** All the access rights that Landlock is to deny, unless a rule allows them. */
  readonly #rights: number;

  /** Throws if this system cannot enforce the sandbox. */
  constructor(program: Program) {
    this.#program = program;
    if (this.#version < 1) {
      const landlock = "Landlock, from Linux 5.13 and in the lsm= boot option";
      throw needs(program, landlock)();
    }
    if (!showsProcesses()) {
      throw needs(program, "/proc, to find the child's processes")();
    }
    const highest = HIGHEST_RIGHT[this.#version - 1] ?? HIGHEST_RIGHT.at(-1)!;
    const hasSockets = program.restrictions!.sandbox!.scratch &&
      this.#version >= MIN_UNIX_SOCKETS_VERSION;
    this.#rights = 2 * highest - 1 | (hasSockets ? ACCESS.RESOLVE_UNIX : 0);
  }

  /**
   * Adds the calls that build the Landlock ruleset. They must run before the
   * change of user, because the child's user may be unable to open the paths.
   * A rule belongs to an inode, so it also holds wherever that is mounted later.
   */
  addRules(
    plan: Plan,
    slavePath: string,
    { read, write }: SandboxPaths,
    scratch: Scratch | undefined,
  ): void {
    const scopes = this.#version < MIN_SCOPES_VERSION
      ? 0
      : KERNEL.LANDLOCK_SCOPE_SIGNAL |
        KERNEL.LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET;
    // An older kernel accepts the longer struct if the extra fields are 0.
    const words = [this.#rights, 0, scopes].flatMap(toWords);
    const args = [{ words }, 4 * words.length];
    this.#syscall(plan, "landlock_create_ruleset", args, "ruleset");

    const systemGrants = [
      [readableSystemPaths(), READ],
      [LISTABLE, ACCESS.READ_DIR],
      [[...DEVICES, slavePath], WRITE],
    ] as const;
    for (const [paths, rights] of systemGrants) {
      for (const path of paths) {
        if (accessError(path) === 0) this.#allow(plan, path, rights);
      }
    }
    // A path inside a writable folder needs no rule. A child that still runs
    // could replace it with a symlink.
    const isOutermost = (path: ResolvedPath): boolean =>
      !write.some(({ end }) => path.end.startsWith(`${end}/`));
    for (const [paths, rights] of [[read, READ], [write, WRITE]] as const) {
      for (const { end } of paths.filter(isOutermost)) {
        this.#allow(plan, end || "/", rights);
      }
    }
    if (!scratch) return;
    // A fork is a Landlock domain of its own, and shares the sockets in here.
    this.#allow(plan, scratch.path, WRITE | ACCESS.RESOLVE_UNIX, true);
    for (const path of scratch.replacements.values()) {
      this.#allow(plan, path, WRITE, true);
    }
  }

  /**
   * Adds the calls that drop privileges and enforce the sandbox. They restrict
   * only the exec helper's calling thread, and the exec ends its other threads.
   */
  addEnforcement(plan: Plan): void {
    const program = this.#program;
    const { sandbox, uid, gid } = program.restrictions!;
    const range = [3, 0xffffffff, KERNEL.CLOSE_RANGE_CLOEXEC];
    this.#syscall(plan, "close_range", range);
    // This also stops root from regaining its capabilities at an exec.
    const noNewPrivs = [KERNEL.PR_SET_NO_NEW_PRIVS, 1];
    plan.add("prctl", noNewPrivs, needs(program, "PR_SET_NO_NEW_PRIVS"));
    const header = { words: [KERNEL._LINUX_CAPABILITY_VERSION_3, 0] };
    this.#syscall(plan, "capset", [header, { words: [0, 0, 0, 0, 0, 0] }]);
    this.#syscall(plan, "landlock_restrict_self", ["ruleset"]);
    const host = hostIds();
    const words = compileFilter(system<LinuxAbi>().abi, {
      net: sandbox!.net !== false,
      hasOwnNetwork: typeof sandbox!.net !== "boolean",
      hasUnixSockets: (this.#rights & ACCESS.RESOLVE_UNIX) !== 0,
      guardsTruncation: !(this.#rights & ACCESS.TRUNCATE),
      deniedModes: ((uid ?? host.uid) === 0 ? KERNEL.S_ISUID : 0) |
        ((gid ?? host.gid) === 0 ? KERNEL.S_ISGID : 0),
    });
    plan.add("prctl", [
      KERNEL.PR_SET_SECCOMP,
      KERNEL.SECCOMP_MODE_FILTER,
      { longs: [words.length / 2, { words }] },
    ], needs(program, "seccomp filters"));
  }

  /** Adds a call whose failure names the call. */
  #syscall(plan: Plan, name: keyof Calls, args: Argument[], as?: string): void {
    const what = name.startsWith("landlock") ? `Landlock (${name})` : name;
    addSyscall(plan, name, args, needs(this.#program, what), as);
  }

  #allow(plan: Plan, path: string, rights: number, isReal = false): void {
    const program = this.#program;
    const allowed = rights & this.#rights &
      (isDirectory(path) ? ~0 : FILE_MASK);
    if (isReal) addOpen(plan, program, path);
    else {
      const flags = KERNEL.O_PATH | system().abi.constants.O_CLOEXEC;
      const explain = unreachable(program, path);
      plan.add("open", [plan.text(path), flags], explain, "path");
    }
    const rule = { words: [...toWords(allowed), "path"] };
    addSyscall(
      plan,
      "landlock_add_rule",
      ["ruleset", KERNEL.LANDLOCK_RULE_PATH_BENEATH, rule],
      needs(program, `Landlock (landlock_add_rule on ${quote(path)})`),
    );
    plan.add("close", ["path"]);
  }
}
