/** Validates the arguments of a spawn, and resolves the program to run. */
import { backend, needAbility, type Program } from "../../ffi/mod.ts";
import { toRestrictions } from "./restrictions.ts";
import type { SandboxHandle } from "../sandbox/handle.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import {
  checkChoice,
  checkCString,
  checkPath,
  checkSignal,
  wrongType,
} from "../validate.ts";
import { childVariables } from "./variables.ts";

/** Everything that `startSession` needs to start a child. */
export interface Launch {
  readonly program: Program;
  readonly pipesStdin: boolean;
  readonly pipesStderr: boolean;
  readonly hasControlSocket?: boolean;
  readonly rawArguments?: string;
  /** The variables that the caller has set or removed. */
  readonly env: SpawnOptions["env"];
  readonly sharesSandboxOf?: SandboxHandle;
  readonly signal: AbortSignal | undefined;
}

/**
 * Checks the arguments and the permission to run the program. It allocates no
 * resources, so a failure needs no cleanup.
 */
export function prepareLaunch(
  command: string | URL,
  args: readonly string[],
  options: SpawnOptions,
): Launch {
  const name = checkPath("command", command);
  if (!Array.isArray(args)) {
    throw wrongType("args", "an array of strings", args);
  }
  const { cwd, argv0 = name, stdin, stderr } = options;
  const argv = [checkCString("argv0", argv0)];
  for (let index = 0; index < args.length; index++) {
    argv.push(checkCString(`args[${index}]`, args[index]));
  }
  const pipesStdin = isPiped("stdin", stdin);
  const pipesStderr = isPiped("stderr", stderr);
  const signal = checkSignal(options.signal);
  const folder = cwd === undefined ? undefined : checkPath("cwd", cwd);
  const directory = folder && backend().absolutePath(`${folder}/.`);
  const variables = childVariables(options, directory);
  signal?.throwIfAborted();
  const restrictions = toRestrictions(options, directory);
  const request = { name, argv, variables, cwd: directory, restrictions };
  const program = backend().resolveProgram(request);
  return { program, pipesStdin, pipesStderr, signal, env: options.env };
}

function isPiped(name: string, value: unknown = "pty"): boolean {
  if (checkChoice(name, value, ["pty", "piped"]) === "pty") return false;
  needAbility("descriptors", `${name}: "piped"`);
  return true;
}
