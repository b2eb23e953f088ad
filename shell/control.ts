/**
 * bash reads its commands from a socket, and reports on it. So no output can
 * pass for a report, and nothing that is typed can pass for a command. Its own
 * output, prompts and traces among it, goes nowhere.
 */
import type { Channel } from "../internal.ts";
import type { Signal } from "../mod.ts";

/** It ends the processes of the shell's own group, and the shell's loops. */
export const BREAK_SIGNAL: Signal = "SIGVTALRM";

export const BASH_ARGUMENTS: readonly string[] = [
  "--noprofile",
  "--norc",
  "--noediting",
  ...["+o", "history", "+H"],
  // An interactive bash has job control, and outlives Ctrl-C and errors.
  "-i",
];

// `\builtin` is proof against a command's aliases and functions.
const SILENCE = String.raw`\command exec >/dev/null 2>&1`;
const SETUP = String.raw`${SILENCE}; \builtin shopt -u promptvars; ` +
  String.raw`\builtin printf 'bash %s\0' "$BASH_VERSINFO" >&0`;
/**
 * Keeps `set -e` from acting on a status twice. After `builtin eval`, unlike after
 * a bare one, it still acts within the command.
 */
const GUARD = String.raw`&& \builtin :`;
const RESET_INT = String.raw`\builtin trap - INT`;
const TRAP = String
  .raw`\builtin trap '${RESET_INT}; \builtin kill -INT $$' ${BREAK_SIGNAL}`;
/** Anywhere but at its prompt, that reset makes SIGINT fatal to bash 3. */
const BASH_3_TRAP = String
  .raw`${RESET_INT}; \builtin trap '\builtin break 9999 2>&-' ${BREAK_SIGNAL}`;
/** A signal that came late makes bash drop the start of what it reads next. */
const PADDING = String.raw`    \builtin :`;
const REPORT = /^(\d+) (?:started|(\d+) (?:([^]*)\n)?\.)$/;

const encoder = new TextEncoder();
const ESCAPES = Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /\w/.test(character)
    ? character
    : `\\x${byte.toString(16).padStart(2, "0")}`;
});

/** One word, and no piece of it is more than a word, in any locale. */
function quote(text: string): string {
  let word = "";
  for (const byte of encoder.encode(text)) word += ESCAPES[byte];
  return `$'${word}'`;
}

export interface Reports {
  onStart(): void;
  /** There is no `cwd` if bash cannot tell it. */
  onFinish(code: number, cwd: string | undefined): void;
}

export class Control {
  readonly #channel: Channel;
  readonly #terminal: string;
  #id = 0;
  #isBash3 = false;
  /** Nothing once the current command has finished. */
  #reports: Reports | undefined;

  constructor(channel: Channel, terminalPath: string) {
    this.#channel = channel;
    this.#terminal = quote(terminalPath);
    // The shell's end is learnt from its status.
    this.#listen().catch(() => {});
  }

  setUp(reports: Reports): void {
    this.#reports = reports;
    this.#send(`${SETUP}; ${this.#report()}`);
  }

  /** The command finds `lastCode` in `$?`. */
  run(command: string, lastCode: number, reports: Reports): void {
    this.#reports = reports;
    let run = String.raw`\builtin eval -- ${quote(command)}` +
      ` 1<>${this.#terminal} 2>&1 0<&1 ${GUARD}`;
    if (this.#isBash3) {
      // At its prompt, its `eval` gives 0 for a syntax error. In a file it does not.
      const file = `'${run.replaceAll("'", "'\\''")}'`;
      run = String
        .raw`\builtin . /dev/stdin >/dev/null 2>&1 <<<${file} ${GUARD}`;
    }
    const steps = [
      this.#isBash3 ? BASH_3_TRAP : TRAP,
      String.raw`\builtin printf '\0%s started\0' ${++this.#id} >&0`,
      ...lastCode ? [String.raw`(\builtin exit ${lastCode}) ${GUARD}`] : [],
      run,
      this.#report(),
      // The command has closed bash's copy of the socket, which is number 12.
      String.raw`\builtin test ! -t 0 || \builtin exit 125`,
      // The same for its own output, which it keeps as 10 and 11.
      SILENCE,
    ];
    this.#send(`${PADDING}\n${steps.join("; ")}`);
  }

  /** Ctrl-C and some errors abandon a line. bash reads this one after that. */
  askAgain(): void {
    if (this.#reports) this.#send(`    ${this.#report()}`);
  }

  #report(): string {
    return String.raw`\builtin printf \\0%s\ %s\  ${this.#id} "$?" >&0; ` +
      String.raw`\builtin pwd -L >&0 ${GUARD}; \builtin printf .\\0 >&0`;
  }

  async #send(line: string): Promise<void> {
    try {
      await this.#channel.write(encoder.encode(`${line}\n`));
    } catch {
      // The shell has ended.
    }
  }

  async #listen(): Promise<void> {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    for (let rest = "", chunk; (chunk = await this.#channel.read());) {
      const records = (rest + decoder.decode(chunk, { stream: true }))
        .split("\0");
      rest = records.pop()!;
      const reports = this.#reports;
      let hasStarted = false;
      for (const record of records) {
        this.#isBash3 ||= record === "bash 3";
        const [, id, code, cwd] = REPORT.exec(record) ?? [];
        if (!this.#reports || Number(id) !== this.#id) continue;
        if (code === undefined) hasStarted = true;
        else {
          this.#reports = undefined;
          reports!.onFinish(Number(code), cwd);
        }
      }
      if (!hasStarted) continue;
      // Any sooner, and `set -o vi` would lose it with bash's buffer.
      this.askAgain();
      reports!.onStart();
    }
  }
}
