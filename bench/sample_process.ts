import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";
import type { Sample } from "./jobs.ts";
import type { Row } from "./rows.ts";
import type { Setup } from "./subjects.ts";

const TIMEOUT_MS = 60_000;

/** One subject, set up for one row, that takes a sample on request. */
export class SampleProcess {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #lines: AsyncIterator<string>;
  readonly #closed: Promise<unknown>;
  #errors = "";

  constructor({ command: [file, ...args], env }: Setup, { job, crowd }: Row) {
    const child = this.#child = spawn(file, [
      ...args,
      typeof job === "string" ? job : job(),
      String(crowd),
    ], {
      env: { ...process.env, ...env, NO_COLOR: "1" },
    });
    this.#lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    this.#closed = new Promise((resolve) => child.on("close", resolve));
    child.on("error", (error) => this.#errors += error);
    child.stderr.on("data", (data) => this.#errors += data);
    // A process that has died is reported by `sample`.
    child.stdin.on("error", () => {});
  }

  /** A sample, `null` if the subject has no such feature, or why it failed. */
  async sample(): Promise<Sample | null | string> {
    const timer = setTimeout(() => {
      this.#errors = "Error: timed out";
      this.#child.kill("SIGKILL");
    }, TIMEOUT_MS);
    this.#child.stdin.write("\n");
    const { done, value } = await this.#lines.next();
    clearTimeout(timer);
    if (!done) return JSON.parse(value);
    await this.#closed;
    const { exitCode, signalCode } = this.#child;
    return /^\w*error: .*/im.exec(this.#errors)?.[0] ??
      (this.#errors.split("\n")[0] || `ended with ${signalCode ?? exitCode}`);
  }

  async close(): Promise<void> {
    this.#child.stdin.end();
    await this.#closed;
  }
}
