/** Builds the environment variables of a child. */
import { abridge, backend, type Variables } from "../../ffi/mod.ts";
import type { SpawnOptions } from "./spawn_options.ts";
import { checkBoolean, checkCString, checkObject, show } from "../validate.ts";

/** A variable to set, or to remove if the value is `undefined`. */
type Change = readonly [name: string, value: string | undefined];

/** These variables describe the host's terminal, not the child's. */
const HOST_TERMINAL_NAMES =
  /^(?:COLUMNS|LINES|TERMCAP|TMUX|TMUX_PANE|STY|WINDOWID)$/;
/** The variables that a sandboxed child inherits. Others may hold secrets. */
const SAFE_NAMES = /^(?:PATH|HOME|LANG|LC_.*|TZ)$/;

/** The last result, since most children get the same environment. */
let cache: { inputs: readonly unknown[]; variables: Variables } | undefined;

/** Returns the host's variables that the child inherits, plus its own. */
export function childVariables(
  options: SpawnOptions,
  directory: string | undefined,
): Variables {
  const { clearEnv, sandbox } = options;
  const host = clearEnv !== undefined && checkBoolean("clearEnv", clearEnv)
    ? undefined
    : backend().hostVariables();
  const isSandboxed = sandbox !== undefined && clearEnv === undefined;
  const changes = toChanges(options, host && directory);
  const inputs: unknown[] = [host, isSandboxed];
  changes.forEach((change) => inputs.push(change[0], change[1]));
  const isCached = inputs.length === cache?.inputs.length &&
    inputs.every((input, at) => input === cache!.inputs[at]);
  if (isCached) return cache!.variables;

  const isInherited = (name: string): boolean =>
    isSandboxed ? SAFE_NAMES.test(name) : !HOST_TERMINAL_NAMES.test(name);
  const inherited = [...host ?? []].filter(([name]) => isInherited(name));
  const variables = new Map(inherited);
  for (const [given, value] of changes) {
    const name = backend().variableName(variables, given);
    if (value === undefined) variables.delete(name);
    else variables.set(name, value);
  }
  cache = { inputs, variables };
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
    if (value !== undefined) checkCString(`env.${abridge(name)}`, value);
  }
  const terminalType = term ?? env.TERM ?? "xterm-256color";
  changes.push(["TERM", checkCString("term", terminalType)]);
  if (directory && !Object.hasOwn(env, "PWD")) changes.push(["PWD", directory]);
  return changes;
}
