/** Starts a program with a terminal as its controlling terminal. */
import { os } from "../../os.ts";
import {
  type Descriptor,
  openPipe,
  openSocketPair,
  type Pipe,
} from "../descriptor.ts";
import type { Device } from "../device.ts";
import type { SandboxedChild } from "../sandbox_interface.ts";
import { keepExitStatuses } from "../signals.ts";
import { Child } from "./child.ts";
import { explainFailure, findFileError } from "./failure.ts";
import { posixSpawn } from "./posix_spawn.ts";
import type { ExecHelper, Program } from "./types.ts";

/** A started child and its descriptors, which the caller must close. */
export interface Spawned {
  readonly child: Child;
  readonly stdin: Descriptor | undefined;
  readonly stderr: Descriptor | undefined;
  /** The host's end of the socket on which `./shell` sends commands. */
  readonly control: Descriptor | undefined;
  /**
   * The exec helper's report socket. It reaches end of file once the program
   * runs or the helper has failed.
   */
  readonly report: Descriptor | undefined;
  readonly helper: ExecHelper | undefined;
}

/**
 * Spawns `program` on `device`. The pipes are opened first, so that a failure
 * cannot orphan a running child. The exit descriptor comes later, and is
 * optional.
 */
export function startProgram(
  program: Program,
  device: Pick<Device, "path" | "onChildSpawned">,
  { pipesStdin, pipesStderr, hasControlSocket }: {
    pipesStdin: boolean;
    pipesStderr: boolean;
    hasControlSocket?: boolean;
  },
  sandboxed?: SandboxedChild,
): Spawned {
  const slavePath = device.path;
  const helper = sandboxed?.helper(slavePath) ??
    os().execHelper(program, slavePath);
  // Check the files first: an exec helper would report these errors late, and
  // bash would run a file without a shebang line as a script.
  const fileError = helper && findFileError(program);
  if (fileError) throw fileError;

  let stdin: Pipe | undefined;
  let stderr: Pipe | undefined;
  let control: Pipe | undefined;
  let report: Pipe | undefined;
  try {
    if (pipesStdin) stdin = openPipe("pipe standard input", true);
    if (pipesStderr) stderr = openPipe("pipe standard error");
    if (hasControlSocket) control = openSocketPair("start a child");
    if (helper) report = openSocketPair("start a child");
    // This resets an ignored SIGCHLD, for the whole process.
    keepExitStatuses();
    const pid = posixSpawn(helper ?? program, {
      slavePath,
      stdin: (control ?? stdin)?.[1].fd,
      stderr: stderr?.[1].fd,
      report: report?.[1].fd,
      helper,
    });
    if (pid < 0) throw explainFailure(program, -pid);
    device.onChildSpawned();
    return {
      child: new Child(pid),
      stdin: stdin?.[0],
      stderr: stderr?.[0],
      control: control?.[0],
      report: report?.[0],
      helper,
    };
  } catch (error) {
    for (const pipe of [stdin, stderr, control, report]) pipe?.[0].close();
    throw error;
  } finally {
    for (const pipe of [stdin, stderr, control, report]) pipe?.[1].close();
  }
}
