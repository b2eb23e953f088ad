/**
 * The shell reads lines from a private socket, and its prompt hook reports on
 * that socket. So no output can pass for a report, and nothing that is typed can
 * pass for a command.
 *
 * SIGINT can make the shell drop the start of a line, and take the rest for a
 * new one. Every line is therefore one `{ … }` without quotes, and is a syntax
 * error once it has lost its start. The hook then reports a lost line, and the line
 * is sent again. Commands are numbered, so none runs twice.
 */
import type { Channel } from "../io/channel.ts";
import { sleep } from "../io/sleep.ts";
import type { Dialect } from "./dialect.ts";
import { readRecords } from "./records.ts";
import { assignment, toWord } from "./words.ts";

/**
 * A command is `sent` until the shell has begun it, and then `running`. A shell
 * is `dumping` while it sends its state for a fork. `line` is kept to be sent
 * again.
 */
type State =
  | { readonly name: "idle" }
  | {
    readonly name: "sent";
    readonly line: string;
    readonly events: CommandEvents;
  }
  | { readonly name: "running"; readonly events: CommandEvents }
  | {
    readonly name: "dumping";
    readonly line: string;
    onDump(code: Uint8Array): void;
  };

export interface CommandEvents {
  onStart(): void;
  /** There is no `cwd` if the shell cannot tell it. */
  onDone(code: number, cwd: string | undefined): void;
}

const DONE = /^done (\d+) (\d+) (?:([^]*)\n)?\.$/;
const STATE_PREFIX = "state ";
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The host's side of that conversation. */
export class Protocol {
  readonly #channel: Channel;
  readonly #dialect: Dialect;
  #state: State;
  /** The states to enter next. A command may have to wait for a dump. */
  readonly #queue: Extract<State, { line: string }>[] = [];
  #id = 0;

  /** The set-up counts as the first command, and `events` are for it. */
  constructor(
    channel: Channel,
    dialect: Dialect,
    terminalPath: string,
    events: CommandEvents,
  ) {
    this.#channel = channel;
    this.#dialect = dialect;
    this.#state = { name: "running", events };
    // The shell's end is learnt from its status.
    readRecords(channel, (record) => this.#onRecord(record)).catch(() => {});
    const setup = assignment("_openpt_command", dialect.setup);
    this.#send(
      `exec 2>/dev/null; _openpt_terminal=${terminalPath}; ${setup}; eval "$_openpt_command"`,
    );
  }

  /** Whether the shell has begun a command, and has not yet reported its end. */
  get isRunning(): boolean {
    return this.#state.name === "running";
  }

  /** Whether `exec` has put another program in the shell's place. */
  get isReplaced(): boolean {
    return !this.#channel.isOpen;
  }

  run(command: string | Uint8Array, events: CommandEvents): void {
    const line = commandLine(++this.#id, command, this.#dialect);
    this.#queue.push({ name: "sent", line, events });
    if (this.#state.name === "idle") this.#next();
  }

  /** Gives the code that puts a new shell into this one's state. */
  dump(onDump: (code: Uint8Array) => void): void {
    this.#queue.push({ name: "dumping", line: DUMP_LINE, onDump });
    if (this.#state.name === "idle") this.#next();
  }

  /**
   * Queues a line that brings the prompt hook back. A command may have replaced
   * the hook, and zsh does not run it again after a signal within it.
   */
  remind(): void {
    if (this.isRunning) this.#send(reminderLine(this.#id));
  }

  /** Resolves once all that the shell has reported so far has been handled. */
  async catchUp(): Promise<void> {
    const isRead = this.#channel.mark();
    while (!isRead() && this.#channel.isOpen) await sleep(0);
  }

  #next(): void {
    const state = this.#queue.shift();
    this.#state = state ?? { name: "idle" };
    if (state) this.#send(state.line);
  }

  /** A record that does not fit the state is a repeat, or was cut by a signal. */
  #onRecord(bytes: Uint8Array): void {
    const state = this.#state;
    const record = decoder.decode(bytes);
    if (record === "lost" && "line" in state) this.#send(state.line);
    else if (state.name === "dumping" && record.startsWith(STATE_PREFIX)) {
      this.#next();
      state.onDump(bytes.subarray(STATE_PREFIX.length));
    } else if (state.name === "sent" && record === `started ${this.#id}`) {
      this.#state = { name: "running", events: state.events };
      this.remind();
      state.events.onStart();
    } else if ("events" in state) {
      const [, id, code, cwd] = DONE.exec(record) ?? [];
      // Once a command has started, no earlier one's report can follow.
      const isCurrent = state.name === "running" || Number(id) === this.#id;
      if (id === undefined || !isCurrent) return;
      this.#next();
      state.events.onDone(Number(code), cwd);
    }
  }

  async #send(line: string): Promise<void> {
    try {
      await this.#channel.write(encoder.encode(`${line}\n`));
    } catch {
      // The shell has ended.
    }
  }
}

// A backslash keeps an alias from taking the place of a word.
export const DUMP_LINE = String.raw`{ \_openpt_dump; }`;

/** It also sets the command's number, which `source` may have overwritten. */
export function reminderLine(id: number): string {
  return String.raw`{ \_openpt_end; _openpt_id=${id} _openpt_whole=1; }`;
}

export function commandLine(
  id: number,
  command: string | Uint8Array,
  { readsCommand, run }: Dialect,
): string {
  const rest = String.raw`\_openpt_begin ${id}; then ${run}; fi; }`;
  // The parenthesis makes the second line a syntax error, if the first is cut.
  return readsCommand
    ? `{ if \\_openpt_read && ${rest}\n${toWord(command, 1)} )`
    : `{ ${assignment("_openpt_command", command)}; if ${rest}`;
}
