/** Starts a program with a terminal as its controlling terminal. */
import { closeDescriptor, openPipe } from "../descriptors.ts";
import { decode } from "../strings.ts";
import { system } from "../system.ts";
import { bunStep } from "./bun_step.ts";
import { hostDirectory } from "./environ.ts";
import { explainFailure, findFault } from "./failure.ts";
import { type Descriptors, posixSpawn } from "./posix_spawn.ts";
import { keepExitStatuses, reapFailedStep } from "./reap.ts";
import { shellStep } from "./shell_step.ts";
import type { Execution, Program } from "./types.ts";

/** Returns the pid once the child has its terminal, and throws if it cannot. */
export function startProgram(
  program: Program,
  descriptors: Descriptors,
): number {
  const environment: string[] = [];
  program.variables.forEach((value, name) =>
    environment.push(`${name}=${value}`)
  );
  const { path, argv, cwd } = program;
  const direct = { path, argv, cwd, environment };

  keepExitStatuses();
  const result = system().abi.spawnStep
    ? startThroughStep(program, direct, descriptors)
    : posixSpawn(direct, descriptors);
  if (result < 0) throw explainFailure(program, -result);
  return result;
}

/**
 * A step reports on descriptor 3: an errno, or else 0 or nothing as it execs.
 * Until then it would lose a Ctrl-C, so this waits as `posix_spawn` does.
 */
function startThroughStep(
  program: Program,
  direct: Execution,
  descriptors: Descriptors,
): number {
  // A shell would turn these faults into an exit code, or run the file itself.
  const fault = findFault(program);
  if (fault) throw fault;
  const step = system().abi.spawnStep === "shell"
    ? shellStep(program, direct, descriptors.slavePath)
    : bunStep({ ...direct, cwd: direct.cwd ?? hostDirectory() });

  const report = openPipe("start a child");
  try {
    let pid: number;
    try {
      pid = posixSpawn(step, { ...descriptors, report: report.write });
    } finally {
      closeDescriptor(report.write);
    }
    const errno = pid < 0 ? 0 : readReport(report.read);
    if (errno === 0) return pid;
    reapFailedStep(pid);
    return -errno;
  } finally {
    closeDescriptor(report.read);
  }
}

function readReport(fd: number): number {
  const { abi, libc, errno } = system();
  const buffer = new Uint8Array(8);
  let count: number;
  do count = libc.read(fd, buffer, buffer.length); while (
    count < 0 && errno[0] === abi.errno.EINTR
  );
  return count > 0 ? Number(decode(buffer.subarray(0, count))) : 0;
}
