/**
 * The exec helper that is a second copy of the runtime, for a child that must
 * change its own process before its program starts. The alternatives do not
 * work: restricting a thread of the host would leave the child able to signal
 * the host, and `prlimit` from outside can come too late.
 */
import { OPAQUE_SIZE } from "../../libc/common_abi.ts";
import type { PtyError } from "../../libc/error.ts";
import { decode, toEntries } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import { hostDirectory } from "../spawn/directory.ts";
import { explainFailure, spawnError } from "../spawn/failure.ts";
import type { ExecHelper, Program } from "../spawn/types.ts";
import { addIdentity } from "./identity.ts";
import { addLimits } from "./limits.ts";
import { main } from "./main.ts";
import { type Explain, Plan } from "./plan.ts";

/**
 * A runtime sends these signals to its own threads, so their handlers must stay
 * installed. `exec` resets them anyway.
 */
const RUNTIME_SIGNALS = /^SIG(?:SEGV|BUS|ILL|PWR|USR1)$/;
/**
 * More descriptors than a runtime opens. Those below this number are marked
 * close-on-exec, because Bun 1.2 would leak two of its own to the program.
 */
const MAX_RUNTIME_FDS = 24;
/**
 * Marker bytes in the helper's report. The runtime's standard error goes to the
 * same socket, but its text contains neither byte.
 */
const READY = 0;
const FAILED = 0xff;

/** The OS-specific parts of a plan. */
export interface PlatformHooks {
  /** Acquires the controlling terminal, where `posix_spawn` cannot. */
  takeTerminal?(plan: Plan, explain: Explain): void;
  /** Adds the calls to make while the helper still has the host's ids. */
  prepare?(plan: Plan): void;
  /** Adds the calls to make once the helper has the child's ids. */
  confine?(plan: Plan): void;
  /**
   * A path to the runtime's executable that works even after it is replaced.
   */
  readonly self?: string;
  readonly wrapper?: Wrapper;
}

/** Programs that prepare the process, and then exec the helper. */
export interface Wrapper {
  /** Ends with the runtime's executable. */
  readonly argv: readonly string[];
  readonly files: NonNullable<ExecHelper["files"]>;
  /** Returns the error, if these lines are a wrapper's complaint. */
  failureIn(lines: string[]): PtyError | undefined;
}

/** Returns an exec helper that applies the restrictions and execs `program`. */
export function runtimeHelper(
  program: Program,
  hooks: PlatformHooks,
): ExecHelper {
  const launcher = system().runtime.launcher();
  if (!launcher) {
    const reason =
      "sandbox, limits, uid and gid need the runtime's own executable, which this compiled program is not";
    throw spawnError(program, "ENOSYS", reason);
  }
  const explain: Explain = (errno) => explainFailure(program, errno);
  const plan = new Plan();
  hooks.takeTerminal?.(plan, explain);
  undoStartup(plan, explain);
  hooks.prepare?.(plan);
  // A directory that was entered before a mount would lead beneath that mount.
  plan.add("chdir", [plan.text(program.cwd ?? hostDirectory())], explain);
  addIdentity(plan, program);
  hooks.confine?.(plan);
  plan.add("write", [3, { words: [READY] }, 1], explain);
  addLimits(plan, program);
  plan.add("execve", [
    plan.text(program.path),
    plan.list(program.argv),
    plan.list(toEntries(program.variables)),
  ], explain);

  const [bytes, settings] = plan.pack();
  const { wrapper } = hooks;
  const [name, ...args] = launcher.argv;
  const script = `(${main})(${JSON.stringify(settings)})`;
  return {
    path: wrapper?.argv[0] ?? hooks.self ?? launcher.path(),
    argv: [...wrapper?.argv ?? [name], ...args, script],
    files: wrapper?.files,
    variables: new Map(Object.entries(launcher.variables)),
    // `/dev` has no configuration file that a runtime could load.
    cwd: "/dev",
    plan: bytes,
    takesTerminal: hooks.takeTerminal !== undefined,
    failureIn(report) {
      const at = report.indexOf(FAILED);
      if (at >= 0) {
        const [, index, errno] = new Int32Array(
          report.slice(at, at + 12).buffer,
        );
        return plan.explanations[index]!(errno);
      }
      if (report.includes(READY)) return undefined;
      // Skip long lines, which are the helper's own source text.
      const lines = decode(report).split("\n").filter((line) =>
        /^.{2,200}$/.test(line)
      );
      const reason = [
        "the runtime, which must prepare the child, ended early",
        ...lines.slice(0, 3),
      ].join("; ");
      return wrapper?.failureIn(lines) ?? spawnError(program, "ENOSYS", reason);
    },
  };
}

/** Adds the calls that undo what the runtime did to its process at startup. */
function undoStartup(plan: Plan, explain: Explain): void {
  const { constants, signals } = system().abi;
  plan.add("dup2", [4, 2], explain);
  for (const fd of [0, 1]) {
    plan.add("ioctl", [fd, constants.FIONCLEX], explain);
  }
  plan.add("ioctl", [3, constants.FIOCLEX], explain);
  for (let fd = 4; fd < MAX_RUNTIME_FDS; fd++) {
    plan.add("ioctl", [fd, constants.FIOCLEX]);
  }
  for (const [name, signal] of Object.entries(signals)) {
    if (!RUNTIME_SIGNALS.test(name)) plan.add("signal", [signal, 0]);
  }
  const emptySet = { words: new Array(OPAQUE_SIZE / 4).fill(0) };
  plan.add("sigprocmask", [constants.SIG_SETMASK, emptySet], explain);
}
