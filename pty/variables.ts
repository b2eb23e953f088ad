/** The variables that a child gets. */
import { hostVariables, type Variables } from "../ffi/mod.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import { checkBoolean, checkCString, checkObject, show } from "./validate.ts";

/** A value of `undefined` removes the name. */
type Change = readonly [name: string, value: string | undefined];

/** These describe the host's terminal, not the child's. */
const HOST_TERMINAL_VARIABLE =
  /^(?:COLUMNS|LINES|TERMCAP|TMUX|TMUX_PANE|STY|WINDOWID)$/;
/** What a confined child inherits. Any other may hold a secret. */
const HARMLESS_VARIABLE = /^(?:PATH|HOME|LANG|LC_.*|TZ)$/;

/** Most children get the same as the one before. */
let last: { inputs: readonly unknown[]; variables: Variables } | undefined;

export function childVariables(
  options: SpawnOptions,
  directory: string | undefined,
): Variables {
  const { clearEnv, sandbox } = options;
  const host = clearEnv !== undefined && checkBoolean("clearEnv", clearEnv)
    ? undefined
    : hostVariables();
  const isConfined = sandbox !== undefined && clearEnv === undefined;
  const changes = toChanges(options, host && directory);
  const inputs = [host, isConfined, ...changes.flat()];
  if (
    inputs.length !== last?.inputs.length ||
    inputs.some((input, at) => input !== last!.inputs[at])
  ) {
    const variables = new Map(
      [...host ?? []].filter(([name]) =>
        isConfined
          ? HARMLESS_VARIABLE.test(name)
          : !HOST_TERMINAL_VARIABLE.test(name)
      ),
    );
    for (const [name, value] of changes) {
      if (value === undefined) variables.delete(name);
      else variables.set(name, value);
    }
    last = { inputs, variables };
  }
  return last.variables;
}

function toChanges(
  { env = {}, term }: SpawnOptions,
  directory: string | undefined,
): Change[] {
  const changes: Change[] = Object.entries(checkObject("env", env));
  for (const [name, value] of changes) {
    checkCString(`env name ${show(name)}`, name);
    if (name === "" || name.includes("=")) {
      throw new TypeError(
        `env name ${show(name)} must not be empty or contain "="`,
      );
    }
    if (value !== undefined) checkCString(`env.${name}`, value);
  }
  changes.push([
    "TERM",
    checkCString("term", term ?? env.TERM ?? "xterm-256color"),
  ]);
  if (directory && !Object.hasOwn(env, "PWD")) changes.push(["PWD", directory]);
  return changes;
}
