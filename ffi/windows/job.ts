import type { ProcessTree } from "../backend.ts";
import { signals } from "../libc/common_abi.ts";
import type { ExitStatus, Program } from "../unix/spawn/types.ts";
import { clock } from "./clock.ts";
import { createProcess } from "./create_process.ts";
import { check } from "./errors.ts";
import { kernel32 } from "./kernel32.ts";
import { fixedBytes, toLongs } from "./memory.ts";
import { port, type Source } from "./port.ts";
import { signalName } from "./signals.ts";

const ACTION = "make a job object";
const [ASSOCIATE_COMPLETION_PORT, EXTENDED_LIMITS] = [7, 9];
/** The size of `JOBOBJECT_EXTENDED_LIMIT_INFORMATION`, and where its flags are. */
const [LIMITS_SIZE, LIMIT_FLAGS] = [144, 16];
/** No process may leave the job, or every child of Git Bash would. */
const KILL_ON_JOB_CLOSE = 0x2000;
const CONNECT_MS = 250;
const [EXIT_PROCESS, ABNORMAL_EXIT_PROCESS] = [7, 8];
/** The exit code after Ctrl-C, or the console's end, that was not handled. */
const STATUS_CONTROL_C_EXIT = 0xc000013a;

/** A child in a job object, from its first instruction. The host's end kills it. */
export class Job implements ProcessTree, Source {
  readonly pid!: number;
  readonly exitDescriptor: { readonly fd: number };
  #job: number;
  #process = 0;
  readonly #endConsole: () => void;
  readonly #startTime!: number;
  #mayHaveExited = false;
  #isHungUp = false;
  /** The signal that `terminate` was first called with. */
  #signal: number | undefined;

  constructor(
    program: Program,
    rawArguments: string | undefined,
    console: number,
    endConsole: () => void,
  ) {
    const k = kernel32();
    this.#endConsole = endConsole;
    this.#job = check(k.CreateJobObjectW(0, 0), "CreateJobObjectW", ACTION);
    const fd = port().add(this);
    this.exitDescriptor = { fd };
    try {
      this.#setLimits(KILL_ON_JOB_CLOSE);
      this.#set(ASSOCIATE_COMPLETION_PORT, toLongs(fd, port().handle));
      const child = createProcess(program, rawArguments, console, this.#job);
      this.#process = child.handle;
      this.pid = child.pid;
      this.#startTime = clock.now();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  status(): ExitStatus | undefined {
    if (!this.#hasExited()) return undefined;
    const result = new Uint32Array(new ArrayBuffer(4));
    kernel32().GetExitCodeProcess(this.#process, result);
    const [code] = result;
    const byConsole = this.#isHungUp ? signals.SIGHUP : signals.SIGINT;
    const signal = code === STATUS_CONTROL_C_EXIT
      ? byConsole
      : code - 128 === this.#signal && this.#signal;
    return signal
      ? { success: false, code: 128 + signal, signal: signalName(signal)! }
      : { success: code === 0, code, signal: null };
  }

  hangUp(): void {
    this.#endConsole();
  }

  beforeConsoleEnds(): void {
    if (!this.#process || this.#hasExited()) return;
    // A child that loses its console while it connects shows an error dialog.
    if (clock.now() < this.#startTime + CONNECT_MS) {
      this.terminate(signals.SIGHUP);
    }
    this.#isHungUp = true;
  }

  terminate(signal: number): void {
    // A child that has just exited with that very code was not killed.
    if (!this.#hasExited()) this.#signal ??= signal;
    kernel32().TerminateJobObject(this.#job, 128 + (this.#signal ?? signal));
  }

  release(): void {
    try {
      this.#setLimits(0);
    } catch {
      // The other processes then end with the job.
    }
    this.close();
  }

  isReady(): boolean {
    return this.#mayHaveExited;
  }

  onMessage(message: number, pid: number): void {
    const isExit = message === EXIT_PROCESS ||
      message === ABNORMAL_EXIT_PROCESS;
    if (isExit && pid === this.pid) this.#mayHaveExited = true;
  }

  check(): void {
    this.#mayHaveExited ||= this.#hasExited();
  }

  close(): void {
    port().sources.delete(this.exitDescriptor.fd);
    for (const handle of [this.#process, this.#job]) {
      if (handle) kernel32().CloseHandle(handle);
    }
    this.#process = this.#job = 0;
  }

  #hasExited(): boolean {
    return kernel32().WaitForSingleObject(this.#process, 0) === 0;
  }

  #setLimits(flags: number): void {
    const limits = fixedBytes(LIMITS_SIZE);
    new Int32Array(limits.buffer)[LIMIT_FLAGS / 4] = flags;
    this.#set(EXTENDED_LIMITS, limits);
  }

  #set(kind: number, struct: Uint8Array): void {
    const result = kernel32()
      .SetInformationJobObject(this.#job, kind, struct, struct.length);
    check(result, "SetInformationJobObject", ACTION);
  }
}
