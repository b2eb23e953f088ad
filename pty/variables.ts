/** The variables that a child gets. */
import { hostVariables, type Variables } from "../ffi/mod.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import { checkBoolean, checkCString, checkObject, show } from "./validate.ts";

/** A value of `undefined` removes the name. */
type Change = readonly [name: string, value: string | undefined];

/** These describe the host's terminal, not the child's. */
const HOST_TERMINAL_NAMES =
  /^(?:COLUMNS|LINES|TERMCAP|TMUX|TMUX_PANE|STY|WINDOWID)$/;
/** What a confined child inherits. Any other may hold a secret. */
const SAFE_NAMES = /^(?:PATH|HOME|LANG|LC_.*|TZ)$/;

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
  const isCached = inputs.length === last?.inputs.length &&
    inputs.every((input, at) => input === last!.inputs[at]);
  if (isCached) return last!.variables;

  const isInherited = (name: string): boolean =>
    isConfined ? SAFE_NAMES.test(name) : !HOST_TERMINAL_NAMES.test(name);
  const inherited = [...host ?? []].filter(([name]) => isInherited(name));
  const variables = new Map(inherited);
  for (const [name, value] of changes) {
    if (value === undefined) variables.delete(name);
    else variables.set(name, value);
  }
  last = { inputs, variables };
  return variables;
}

function toChanges(
  { env = {}, term }: SpawnOptions,
  directory: string | undefined,
): Change[] {
  const changes: Change[] = Object.entries(checkObject("env", env));
  for (const [name, value] of changes) {
    const label = `env name ${show(name)}`;
    checkCString(label, name);
    if (name === "" || name.includes("=")) {
      throw new TypeError(`${label} must not be empty or contain "="`);
    }
    if (value !== undefined) checkCString(`env.${name}`, value);
  }
  const terminalType = term ?? env.TERM ?? "xterm-256color";
  changes.push(["TERM", checkCString("term", terminalType)]);
  if (directory && !Object.hasOwn(env, "PWD")) changes.push(["PWD", directory]);
  return changes;
}
