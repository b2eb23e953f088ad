/**
 * The exec helper for macOS. There, `posix_spawn` creates the new session after
 * it has opened the child's files, so the terminal must be reopened after an
 * exec to become the controlling terminal. The system's bash does that.
 */
import { toEntries } from "../libc/strings.ts";
import type { ExecHelper, Program } from "../unix/spawn/types.ts";

/**
 * Environment variables that bash would change, or that macOS hides from it.
 * They are passed as arguments, and the script exports them again.
 */
const RESTORED =
  /^(?:PS[124]|IFS|(?:OLD)?PWD|OPTIND|OPTERR|S?RANDOM|LINENO|HISTCMD|COMP_WORDBREAKS|BASH(?:_(?:COMMAND|EXECUTION_STRING|SUBSHELL|VERSION))?|DYLD_\w+|LD_LIBRARY_PATH)$/;
/** Variables that are read-only in bash, which would replace their values. */
const READ_ONLY = /^(?:SHELLOPTS|BASHOPTS|BASH_VERSINFO|PPID)$/;

// The script is constant: the user's strings arrive as arguments and are never
// parsed. Descriptor 3 is closed by a separate `exec`, because bash 3.2 leaks
// to the program a copy of any descriptor that the final `exec` closes.
const SCRIPT = `
: <>"$1" || exit 126
shift
unset PWD OLDPWD
while [ "$1" != -- ]; do unset "\${1%%=*}"; export "$1"; shift; done
shift
exec 3>&-
exec -a "$0" "$@"`;

export function bashHelper(program: Program, slavePath: string): ExecHelper {
  const variables = [...program.variables];
  const restored = toEntries(variables.filter(([name]) => RESTORED.test(name)));
  const [argv0, ...args] = program.argv;
  return {
    cwd: program.cwd,
    takesTerminal: true,
    path: "/bin/bash",
    variables: new Map(variables.filter(([name]) => !READ_ONLY.test(name))),
    // -p ignores BASH_ENV, SHELLOPTS and functions in the environment.
    // deno-fmt-ignore
    argv: [
      "bash", "--norc", "-p", "-c", SCRIPT, argv0, slavePath, ...restored, "--",
      program.path, ...args,
    ],
  };
}
