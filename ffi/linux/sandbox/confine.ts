/**
 * Plans a child's sandbox on Linux: Landlock for paths, seccomp for the rest.
 */
import { errnoName } from "../../libc/errno.ts";
import type { PtyError } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import type { Argument } from "../../unix/exec_helper/main.ts";
import { type Plan, toWords } from "../../unix/exec_helper/plan.ts";
import {
  accessError,
  isDirectory,
  spawnError,
} from "../../unix/spawn/failure.ts";
import type { Program, Sandbox } from "../../unix/spawn/types.ts";
import type { LinuxAbi } from "../abi.ts";
import { listNumbers } from "../procfs.ts";
import type { Calls } from "../syscalls.ts";
import { ACCESS, KERNEL } from "./constants.ts";
import { compileFilter } from "./filter.ts";
import { createWritableCheck } from "./links.ts";
import { DEVICES, LISTABLE, readableSystemPaths } from "./system_files.ts";

const READ = ACCESS.EXECUTE | ACCESS.READ_FILE | ACCESS.READ_DIR;
const WRITE = ~(ACCESS.MAKE_CHAR | ACCESS.MAKE_BLOCK);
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
const MIN_SCOPES_VERSION = 6;

/** Adds the calls that set up one child's sandbox to an exec helper's plan. */
export class Confinement {
  readonly #program: Program;
  readonly #sandbox: Sandbox;
  readonly #version: number;
  /** All the access rights that this kernel's Landlock can deny. */
  readonly #rights: number;

  /** Throws if this system cannot enforce the sandbox. */
  constructor(program: Program, sandbox: Sandbox) {
    const { abi, libc } = system<LinuxAbi>();
    this.#program = program;
    this.#sandbox = sandbox;
    this.#version = libc.syscall!(
      abi.calls.landlock_create_ruleset,
      0,
      0,
      KERNEL.LANDLOCK_CREATE_RULESET_VERSION,
    );
    if (this.#version < 1) {
      const landlock = "Landlock, from Linux 5.13 and in the lsm= boot option";
      throw this.#needs(landlock)();
    }
    if (!listNumbers("/proc")?.includes(libc.getpid())) {
      throw this.#needs("/proc, to find the child's processes")();
    }
    const highest = HIGHEST_RIGHT[this.#version - 1] ?? HIGHEST_RIGHT.at(-1)!;
    this.#rights = 2 * highest - 1;
  }

  /**
   * Adds the calls that build the Landlock ruleset. They must run before the
   * change of user, because the child's user may be unable to open the paths.
   */
  addRules(plan: Plan, slavePath: string): void {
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
      [DEVICES, WRITE],
    ] as const;
    for (const [paths, rights] of systemGrants) {
      for (const path of paths) {
        if (accessError(path) === 0) this.#allow(plan, path, rights);
      }
    }
    this.#allow(plan, slavePath, WRITE);
    // The program's path gets only the rights of a file. A directory would fail
    // to execute anyway, but this rule should not rely on that.
    this.#allow(plan, this.#program.path, READ & FILE_MASK);
    const { read, write } = this.#sandbox;
    const isInsideWritable = createWritableCheck(this.#program, write);
    for (const [paths, rights] of [[read, READ], [write, WRITE]] as const) {
      for (const path of paths) {
        const errno = accessError(path);
        if (errno !== 0) throw this.#unreachable(path)(errno);
        if (!isInsideWritable(path)) this.#allow(plan, path, rights);
      }
    }
  }

  /**
   * Adds the calls that drop privileges and enforce the sandbox. They restrict
   * only the exec helper's calling thread, and the exec ends its other threads.
   */
  addEnforcement(plan: Plan): void {
    const { abi } = system<LinuxAbi>();
    const range = [3, 0xffffffff, KERNEL.CLOSE_RANGE_CLOEXEC];
    this.#syscall(plan, "close_range", range);
    // This also stops root from regaining its capabilities at an exec.
    const noNewPrivs = [KERNEL.PR_SET_NO_NEW_PRIVS, 1];
    plan.add("prctl", noNewPrivs, this.#needs("PR_SET_NO_NEW_PRIVS"));
    const header = { words: [KERNEL._LINUX_CAPABILITY_VERSION_3, 0] };
    this.#syscall(plan, "capset", [header, { words: [0, 0, 0, 0, 0, 0] }]);
    this.#syscall(plan, "landlock_restrict_self", ["ruleset"]);
    const words = compileFilter(abi, {
      net: this.#sandbox.net,
      guardsTruncation: !(this.#rights & ACCESS.TRUNCATE),
    });
    plan.add("prctl", [
      KERNEL.PR_SET_SECCOMP,
      KERNEL.SECCOMP_MODE_FILTER,
      { count: words.length / 2, words },
    ], this.#needs("seccomp filters"));
  }

  /** Adds a call that libc has no function for. Its failure names the call. */
  #syscall(plan: Plan, name: keyof Calls, args: Argument[], as?: string): void {
    const number = system<LinuxAbi>().abi.calls[name]!;
    const what = name.startsWith("landlock") ? `Landlock (${name})` : name;
    plan.add("syscall", [number, ...args], this.#needs(what), as);
  }

  #allow(plan: Plan, path: string, rights: number): void {
    const { calls, constants } = system<LinuxAbi>().abi;
    const flags = KERNEL.O_PATH | constants.O_CLOEXEC;
    const allowed = rights & this.#rights &
      (isDirectory(path) ? ~0 : FILE_MASK);
    plan.add("open", [plan.text(path), flags], this.#unreachable(path), "path");
    plan.add("syscall", [
      calls.landlock_add_rule,
      "ruleset",
      KERNEL.LANDLOCK_RULE_PATH_BENEATH,
      { words: [...toWords(allowed), "path"] },
    ], this.#needs(`Landlock (landlock_add_rule on ${JSON.stringify(path)})`));
    plan.add("close", ["path"]);
  }

  #unreachable(path: string): (errno: number) => PtyError {
    return (errno) => {
      const state = errno === system().abi.errno.ENOENT
        ? "does not exist"
        : "cannot be reached";
      const reason = `sandbox path ${JSON.stringify(path)} ${state}`;
      return spawnError(this.#program, errno, reason, path);
    };
  }

  /** Returns a function that creates the error for a missing kernel feature. */
  #needs(what: string): (errno?: number) => PtyError {
    return (errno) => {
      const cause = errno ? `, which failed with ${errnoName(errno)}` : "";
      const reason = `sandbox needs ${what}${cause}`;
      return spawnError(this.#program, "ENOSYS", reason);
    };
  }
}
