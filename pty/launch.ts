/** Turns the arguments of a spawn into a checked and permitted launch. */
import {
  absolute,
  hostVariables,
  type Program,
  resolveProgram,
} from "../ffi/mod.ts";
import { toRestrictions } from "./restrictions.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import {
  checkBoolean,
  checkChoice,
  checkCString,
  checkObject,
  checkPath,
  show,
  signalOf,
  wrongType,
} from "./validate.ts";

export interface Launch {
  readonly program: Program;
  readonly pipesStderr: boolean;
  readonly hasControl?: boolean;
  readonly signal: AbortSignal | undefined;
}

/** These describe the host's terminal, not the child's. */
const HOST_TERMINAL_VARIABLES: readonly string[] = [
  "COLUMNS",
  "LINES",
  "TERMCAP",
  "TMUX",
  "TMUX_PANE",
  "STY",
  "WINDOWID",
];

/** What a confined child inherits. Any other may hold a secret. */
const HARMLESS_VARIABLE = /^(?:PATH|HOME|LANG|LC_.*|TZ)$/;

/** Allocates nothing, so a refusal leaves nothing behind. */
export function prepareLaunch(
  command: string | URL,
  args: readonly string[],
  options: SpawnOptions,
): Launch {
  const name = checkPath("command", command);
  if (!Array.isArray(args)) {
    throw wrongType("args", "an array of strings", args);
  }
  const { cwd, argv0 = name, stderr = "pty" } = checkObject("options", options);
  const argv = [
    checkCString("argv0", argv0),
    ...Array.from(args, (arg, index) => checkCString(`args[${index}]`, arg)),
  ];
  const pipesStderr =
    checkChoice("stderr", stderr, ["pty", "piped"]) === "piped";
  const signal = signalOf(options);
  const folder = cwd === undefined ? undefined : checkPath("cwd", cwd);
  const variables = childVariables(options);
  signal?.throwIfAborted();
  const directory = folder && absolute(`${folder}/.`);
  if (
    directory && !options.clearEnv && !Object.hasOwn(options.env ?? {}, "PWD")
  ) {
    variables.set("PWD", directory);
  }
  const restrictions = toRestrictions(options, directory);
  const request = { name, argv, variables, cwd: directory, restrictions };
  return { program: resolveProgram(request), pipesStderr, signal };
}

function childVariables(
  { env = {}, clearEnv, term, sandbox }: SpawnOptions,
): Map<string, string> {
  const variables = clearEnv !== undefined && checkBoolean("clearEnv", clearEnv)
    ? new Map<string, string>()
    : hostVariables();
  if (sandbox !== undefined && clearEnv === undefined) {
    for (const name of variables.keys()) {
      if (!HARMLESS_VARIABLE.test(name)) variables.delete(name);
    }
  }
  for (const name of HOST_TERMINAL_VARIABLES) variables.delete(name);
  for (const [name, value] of Object.entries(checkObject("env", env))) {
    checkCString(`env name ${show(name)}`, name);
    if (name === "" || name.includes("=")) {
      throw new TypeError(
        `env name ${show(name)} must not be empty or contain "="`,
      );
    }
    if (value === undefined) variables.delete(name);
    else variables.set(name, checkCString(`env.${name}`, value));
  }
  return variables.set(
    "TERM",
    checkCString("term", term ?? env.TERM ?? "xterm-256color"),
  );
}
