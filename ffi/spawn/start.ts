/** Starts a program with a terminal as its controlling terminal. */
import { type Descriptor, openPipe } from "../descriptor.ts";
import type { Device } from "../device.ts";
import { os } from "../os/mod.ts";
import { keepExitStatuses } from "../signals.ts";
import { Child } from "./child.ts";
import { explainFailure, findFault } from "./failure.ts";
import { posixSpawn } from "./posix_spawn.ts";
import type { Execution, Program } from "./types.ts";

/** The caller owns the descriptors. */
export interface Started {
  readonly child: Child;
  readonly stderr: Descriptor | undefined;
  /** From a step: it ends once the program runs, or gives an errno as text. */
  readonly report: Descriptor | undefined;
}

/** Takes all that can run out before the child starts, so none is orphaned. */
export function startProgram(
  program: Program,
  device: Pick<Device, "path" | "lend">,
  pipesStderr: boolean,
): Started {
  const slavePath = device.path;
  const environment: string[] = [];
  program.variables.forEach((value, name) =>
    environment.push(`${name}=${value}`)
  );
  const { path, argv, cwd } = program;
  const direct: Execution = { path, argv, cwd, environment };
  const step = os().step?.(direct, program, slavePath);
  // A shell would turn these faults into an exit code, or run the file itself.
  const fault = step && findFault(program);
  if (fault) throw fault;

  const readers: Descriptor[] = [];
  const writers: Descriptor[] = [];
  const pipe = (action: string): [Descriptor, number] => {
    const [reader, writer] = openPipe(action);
    readers.push(reader);
    writers.push(writer);
    return [reader, writer.fd];
  };
  try {
    const stderr = pipesStderr ? pipe("pipe standard error") : undefined;
    const report = step && pipe("start a child");
    keepExitStatuses();
    const descriptors = { slavePath, stderr: stderr?.[1], report: report?.[1] };
    const pid = posixSpawn(step ?? direct, descriptors);
    if (pid < 0) throw explainFailure(program, -pid);
    device.lend();
    return { child: new Child(pid), stderr: stderr?.[0], report: report?.[0] };
  } catch (error) {
    for (const reader of readers) reader.close();
    throw error;
  } finally {
    for (const writer of writers) writer.close();
  }
}
