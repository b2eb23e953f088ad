/** Starts a program with a terminal as its controlling terminal. */
import {
  type Descriptor,
  openPipe,
  openSocketPair,
  type Pipe,
} from "../descriptor.ts";
import type { Device } from "../device.ts";
import { os } from "../os/mod.ts";
import { keepExitStatuses } from "../signals.ts";
import { Child } from "./child.ts";
import { explainFailure, findFault } from "./failure.ts";
import { posixSpawn } from "./posix_spawn.ts";
import type { Execution, Program, Step } from "./types.ts";

/** The caller owns the descriptors. */
export interface Started {
  readonly child: Child;
  readonly stderr: Descriptor | undefined;
  /** The other end of the child's standard input, if that is a socket. */
  readonly control: Descriptor | undefined;
  /** From a step. It ends once the program runs, or the step has failed. */
  readonly report: Descriptor | undefined;
  readonly step: Step | undefined;
}

/** Takes all that can run out before the child starts, so none is orphaned. */
export function startProgram(
  program: Program,
  device: Pick<Device, "path" | "lend">,
  { pipesStderr, hasControl }: { pipesStderr: boolean; hasControl?: boolean },
): Started {
  const slavePath = device.path;
  const environment = toEntries(program.variables);
  const { path, argv, cwd } = program;
  const direct: Execution = { path, argv, cwd, environment };
  const step = os().step(direct, program, slavePath);
  // A step would report these late, and a shell would run the file itself.
  const fault = step && findFault(program);
  if (fault) throw fault;

  let stderr: Pipe | undefined;
  let control: Pipe | undefined;
  let report: Pipe | undefined;
  try {
    if (pipesStderr) stderr = openPipe("pipe standard error");
    if (hasControl) control = openSocketPair("start a child");
    if (step) report = openSocketPair("start a child");
    keepExitStatuses();
    const pid = posixSpawn(step ?? direct, {
      slavePath,
      stdin: control?.[1].fd,
      stderr: stderr?.[1].fd,
      report: report?.[1].fd,
      step,
    });
    if (pid < 0) throw explainFailure(program, -pid);
    device.lend();
    return {
      child: new Child(pid),
      stderr: stderr?.[0],
      control: control?.[0],
      report: report?.[0],
      step,
    };
  } catch (error) {
    for (const pipe of [stderr, control, report]) pipe?.[0].close();
    throw error;
  } finally {
    for (const pipe of [stderr, control, report]) pipe?.[1].close();
  }
}

let last: { pairs: string[]; entries: string[] } = { pairs: [], entries: [] };

/** Gives the same array as last time, if the variables are the same. */
function toEntries(variables: ReadonlyMap<string, string>): readonly string[] {
  const { pairs } = last;
  let at = 0;
  let isSame = pairs.length === 2 * variables.size;
  variables.forEach((value, name) => {
    isSame &&= pairs[at++] === name && pairs[at++] === value;
  });
  if (!isSame) {
    const entries = Array.from(
      variables,
      ([name, value]) => `${name}=${value}`,
    );
    last = { pairs: [...variables].flat(), entries };
  }
  return last.entries;
}
