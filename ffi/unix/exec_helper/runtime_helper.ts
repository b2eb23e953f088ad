/**
 * A child that must act on itself before its program starts is first a second
 * copy of the runtime. Restricting a thread of the host would leave the child
 * able to signal that host, and `prlimit` from outside can come too late.
 */
import { OPAQUE_SIZE } from "../../libc/common_abi.ts";
import { decode, toEntries } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import { hostDirectory } from "../spawn/directory.ts";
import { explainFailure, spawnError } from "../spawn/failure.ts";
import type { ExecHelper, Program } from "../spawn/types.ts";
import { addIdentity } from "./identity.ts";
import { addLimits } from "./limits.ts";
import { main } from "./main.ts";
import { type Explain, Plan } from "./plan.ts";

/** A runtime signals its own threads with these, and `exec` resets their handlers. */
const RUNTIME_SIGNALS = /^SIG(?:SEGV|BUS|ILL|PWR|USR1)$/;
/** More than a runtime opens. Bun 1.2 would pass two of its own on. */
const MAX_RUNTIME_FDS = 24;
/** The runtime's own words share the report, but hold neither of these bytes. */
const READY = 0;
const FAILED = 0xff;

/** What only a system can add to a plan. */
export interface PlatformHooks {
  /** Where `posix_spawn` cannot give a controlling terminal. */
  takeTerminal?(plan: Plan, explain: Explain): void;
  /** While the step still has the host's ids, and once it has the child's. */
  prepare?(plan: Plan): void;
  confine?(plan: Plan): void;
  /** A name for the runtime's file that holds even if that has been replaced. */
  readonly self?: string;
}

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
  plan.add("chdir", [plan.text(program.cwd ?? hostDirectory())], explain);
  undoStartup(plan, explain);
  hooks.prepare?.(plan);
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
  return {
    path: hooks.self ?? launcher.path(),
    argv: [...launcher.argv, `(${main})(${JSON.stringify(settings)})`],
    variables: new Map(Object.entries(launcher.variables)),
    // No file there configures a runtime.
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
      // The long lines are the step's own text.
      const lines = decode(report).split("\n").filter((line) =>
        /^.{2,200}$/.test(line)
      );
      const reason = [
        "the runtime, which must prepare the child, ended early",
        ...lines.slice(0, 3),
      ].join("; ");
      return spawnError(program, "ENOSYS", reason);
    },
  };
}

/** Takes back what a runtime does to its process as it starts. */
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
