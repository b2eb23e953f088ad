/**
 * The lines that bash is sent. `\builtin` is proof against a command's aliases
 * and functions, unless they have that name. Each report is a record that ends with NUL.
 */
import type { Signal } from "../ffi/mod.ts";
import { quote } from "./quote.ts";

const { raw } = String;

/** It ends the processes of the shell's own group, and the shell's loops. */
export const BREAK_SIGNAL: Signal = "SIGVTALRM";

/** What one SIGINT can make bash 3 lose of input that it has not yet looked at. */
const BASH_3_READ_SIZE = 128;

export const BASH_ARGUMENTS: readonly string[] = [
  "--noprofile",
  "--norc",
  "--noediting",
  ...["+o", "history", "+H"],
  // An interactive bash has job control, and outlives Ctrl-C and errors.
  "-i",
];

/**
 * Keeps `set -e` from acting on a status twice. After `builtin eval`, unlike after
 * a bare one, it still acts within the command.
 */
const GUARD = raw`&& \builtin :`;
const RESET_INT = raw`\builtin trap - INT`;
/**
 * bash's input buffer does not survive a trapped signal and then SIGINT while it
 * waits for a line (`getc_with_restart`): it goes on to run its own memory.
 */
const DISARM = raw`\builtin trap "" ${BREAK_SIGNAL}`;
/**
 * Ctrl-C may follow the trap's own SIGINT, and cut a probe. Under `set -e` that syntax
 * error would end bash. So the trap turns it off, until the next command. Within a
 * function it does not: the option may be `local`, and must then not come back.
 */
const HAD_ERREXIT = "_openpt_errexit";
const SUSPEND_ERREXIT = [
  '\\builtin test -z "${FUNCNAME-}"',
  raw`\builtin shopt -qo errexit`,
  `${HAD_ERREXIT}=1`,
  raw`\builtin set +e`,
].join(" && ");
const RESTORE_ERREXIT = [
  `\\builtin test -z "\${${HAD_ERREXIT}-}" || \\builtin set -e`,
  raw`\builtin unset ${HAD_ERREXIT}`,
].join("; ");
/** Only a further command makes bash act on that SIGINT at once. */
const TRAP =
  raw`\builtin trap '${DISARM}; ${SUSPEND_ERREXIT}; ${RESET_INT}; \builtin kill -INT $$; \builtin :' ${BREAK_SIGNAL}`;
const BASH_3_TRAP = [
  // Anywhere but at its prompt, this makes SIGINT fatal to bash 3.
  RESET_INT,
  // A trap that has abandoned a line stays pending, until it has run to its end.
  raw`\builtin trap : ${BREAK_SIGNAL}; \builtin kill -s ${BREAK_SIGNAL} $$`,
  raw`\builtin trap '\builtin kill -INT $$; \builtin break 9999 2>&-' ${BREAK_SIGNAL}`,
  // Only at its prompt does it pass a hang-up on to its jobs. `-p` alone lists ended ones too.
  raw`\builtin trap '\builtin kill -HUP $(\builtin jobs -rp) $(\builtin jobs -sp) 2>&-; \builtin exit 129' HUP`,
].join("; ");

export const SETUP = raw`\builtin printf 'bash %s\0' "$BASH_VERSINFO" >&0; ` +
  report(0, false);

/**
 * At SIGINT, bash drops what it has read of a line, and takes the rest for a new one.
 * This makes any such rest a syntax error: by a `}` that nothing has opened, or by the
 * `)` if the quotes are out of step. `commands` must have no `'`, and no unmatched `"`.
 */
function allOrNothing(commands: string): string {
  return raw`{ ${commands}; \builtin : ")"; }`;
}

/** A line that only reports, with a `p` after the id. SIGINT may hit it at any point. */
export function probe(id: number, isBash3: boolean): string {
  return allOrNothing(report(`${id}p`, isBash3));
}

/** Reports `$?` and the directory. */
function report(id: number | string, isBash3: boolean): string {
  return [
    raw`\builtin printf \\0%s\ %s\  ${id} "$?" >&0`,
    // In bash 3, a resize or a job's end spoils the buffer just as a trap does.
    isBash3 ? `${DISARM} INT` : DISARM,
    // bash would tell of jobs that have ended at its prompt, which nobody sees.
    raw`\builtin jobs -nr >/dev/null`,
    raw`\builtin jobs -n`,
    raw`\command exec >/dev/null 2>&1`,
    // These could read the socket, or end an idle shell.
    raw`\builtin unset PROMPT_COMMAND TMOUT ${GUARD}`,
    raw`\builtin shopt -u promptvars`,
    raw`\builtin pwd -L >&0 ${GUARD}`,
    raw`\builtin printf .\\0 >&0`,
  ].join("; ");
}

export interface Run {
  readonly id: number;
  readonly command: string;
  /** What the command finds in `$?`. */
  readonly lastCode: number;
  /** The kernel's name, which needs no quotes. */
  readonly terminalPath: string;
  readonly isBash3: boolean;
}

export function run(
  { id, command, lastCode, terminalPath, isBash3 }: Run,
): string {
  let evaluation = raw`\builtin eval -- ${
    quote(command)
  } 1<>${terminalPath} 2>&1 0<&1 ${GUARD}`;
  if (isBash3) {
    // At its prompt, its `eval` gives 0 for a syntax error. In a file it does not.
    const file = `'${evaluation.replaceAll("'", raw`'\''`)}'`;
    evaluation =
      raw`\builtin . /dev/stdin 1<>${terminalPath} 2>/dev/null <<<${file} ${GUARD}`;
  }
  // A late signal, or a quote that one left open, takes these lines and not the command.
  const lead = " ".repeat(BASH_3_READ_SIZE) +
    allOrNothing(raw`\builtin jobs -n 1<>${terminalPath}`);
  return `${lead}\n${allOrNothing(raw`\builtin :`)}\n` + [
    isBash3 ? BASH_3_TRAP : `${RESTORE_ERREXIT}; ${TRAP}`,
    raw`\builtin printf '\0%s started\0' ${id} >&0`,
    // A trap for EXIT runs once the command's own redirections are undone.
    raw`\command exec 1<>${terminalPath}`,
    ...lastCode ? [raw`(\builtin exit ${lastCode}) ${GUARD}`] : [],
    evaluation,
    report(id, isBash3),
    // The command has closed bash's copy of the socket, which is number 12.
    raw`\builtin test ! -t 0 || \builtin exit 125`,
  ].join("; ");
}
