/**
 * bash reads its commands from a socket, and reports on it. So no output can
 * pass for a report, and nothing that is typed can pass for a command. Its own
 * output, prompts and traces among it, goes nowhere.
 */
import type { Channel } from "../io/channel.ts";
import { probe, run, SETUP } from "./script.ts";

const REPORT = /^(\d+)(p)? (?:started|(\d+) (?:([^]*)\n)?\.)$/;
/** An attempt to interrupt is two SIGINTs at most, and each can spoil two lines. */
const SPARE_PROBES = 4;
const INTERRUPTED = 130;
const encoder = new TextEncoder();

export interface Reports {
  onStart(): void;
  /** There is no `cwd` if bash cannot tell it. */
  onFinish(code: number, cwd: string | undefined): void;
}

export class Control {
  /** Known once the set-up has finished. macOS has this version. */
  isBash3 = false;
  readonly #channel: Channel;
  readonly #terminalPath: string;
  #id = 0;
  #wasSignalled = false;
  /** Nothing once the current command has finished. */
  #reports: Reports | undefined;

  /** `reports` are for the set-up. */
  constructor(channel: Channel, terminalPath: string, reports: Reports) {
    this.#channel = channel;
    this.#terminalPath = terminalPath;
    this.#reports = reports;
    // The shell's end is learnt from its status.
    this.#listen().catch(() => {});
    this.#send(SETUP);
  }

  run(command: string, lastCode: number, reports: Reports): void {
    this.#reports = reports;
    this.#wasSignalled = false;
    this.#send(run({
      id: ++this.#id,
      command,
      lastCode,
      terminalPath: this.#terminalPath,
      isBash3: this.isBash3,
    }));
  }

  /**
   * Must come before each signal. One can cost bash some probes, and it must not
   * run out of them before one has disarmed its trap.
   */
  expectSignal(): void {
    this.#wasSignalled = true;
    this.askAgain(SPARE_PROBES);
  }

  /** Ctrl-C and some errors abandon a line. bash reads these after that. */
  askAgain(times = 1): void {
    if (!this.#reports) return;
    this.#send(new Array(times).fill(probe(this.#id, this.isBash3)).join("\n"));
  }

  /** A cut probe is a syntax error, and bash 3 gives 1 for a line that it abandons. */
  #isFromSignal(code: string): boolean {
    return this.#wasSignalled &&
      (code === "2" || this.isBash3 && (code === "1" || code === "258"));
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
        this.isBash3 ||= record === "bash 3";
        const [, id, fromProbe, code, cwd] = REPORT.exec(record) ?? [];
        if (!this.#reports || Number(id) !== this.#id) continue;
        if (code === undefined) hasStarted = true;
        else {
          this.#reports = undefined;
          const isCut = fromProbe && this.#isFromSignal(code);
          reports!.onFinish(isCut ? INTERRUPTED : Number(code), cwd);
        }
      }
      if (!hasStarted) continue;
      // Any sooner, and `set -o vi` would lose it with bash's buffer.
      this.askAgain();
      reports!.onStart();
    }
  }
}
