import { backend, type ExitStatus, type ProcessTree } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import { type ChildSession, closeOnAbort } from "./child_session.ts";
import { ExitWatch } from "../io/exit_watch.ts";
import type { Launch } from "./launch.ts";
import type { Terminal } from "./terminal.ts";

const CTRL_C = 3;

/**
 * The lifetime of a child where there is no job control. A signal then ends the
 * child with all that it has started.
 */
export class TreeSession implements ChildSession {
  readonly pid: number;
  readonly status: Promise<ExitStatus>;
  readonly #tree: ProcessTree;
  readonly #terminal: Terminal;
  readonly #exitWatch: ExitWatch;
  readonly #exited = Promise.withResolvers<void>();
  readonly #timerCancels = new Set<() => void>();
  #hasExited = false;
  #closing: Promise<ExitStatus> | undefined;

  constructor(terminal: Terminal, { program, rawArguments, signal }: Launch) {
    const tree = this.#tree = terminal.device.startTree!(program, rawArguments);
    this.pid = tree.pid;
    this.#terminal = terminal;
    terminal.onChildSpawned(tree.pid, program.path);
    this.#exitWatch = new ExitWatch(tree, () => this.#onExit());
    this.status = this.#exitWatch.status;
    if (signal) closeOnAbort(this, signal, this.#exited.promise, terminal);
  }

  set keepsAlive(value: boolean) {
    this.#exitWatch.keepsAlive = value || this.isClosing;
    // A terminal from `openPty` may belong to another child by now.
    if (this.#hasExited && this.#terminal.state === "busy") return;
    this.#terminal.channel.keepsAlive = value;
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  kill(signal: number): void {
    if (this.#hasExited || signal === 0) return;
    if (signal !== backend().signalNumber("SIGINT")) {
      this.#tree.terminate(signal);
    } else this.#typeCtrlC();
  }

  close(grace: number): Promise<ExitStatus> {
    if (!this.#hasExited) {
      const kill = (): void => this.kill(backend().signalNumber("SIGKILL"));
      this.#timerCancels.add(waiter().after(grace, kill));
    }
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<ExitStatus> {
    const terminal = this.#terminal;
    // Only the end of its terminal asks a child to end, and a shared one must stay.
    if (!terminal.endsWithChild) this.kill(backend().signalNumber("SIGHUP"));
    else if (!this.#hasExited) this.#tree.hangUp();
    this.#exitWatch.keepsAlive = true;
    await this.#exited.promise;
    await (terminal.endsWithChild ? terminal.close() : waiter().whenIdle());
    return await this.status;
  }

  async #typeCtrlC(): Promise<void> {
    try {
      await this.#terminal.channel.write(Uint8Array.of(CTRL_C));
    } catch {
      // The terminal has ended, which has told the child to end too.
    }
  }

  #onExit(): void {
    if (this.isClosing) this.kill(backend().signalNumber("SIGKILL"));
    this.#hasExited = true;
    this.#tree.release();
    for (const cancel of this.#timerCancels) cancel();
    this.#terminal.onChildExited(this.#exitWatch.exit);
    this.#exited.resolve();
  }
}
