import type { Interest, ProcessTree, TerminalDevice } from "../backend.ts";
import { toCString } from "../libc/strings.ts";
import { currentRuntime } from "../platform.ts";
import type { Program } from "../unix/spawn/types.ts";
import { error, win32Error } from "./errors.ts";
import { kernel32, LIBRARY } from "./kernel32.ts";
import { toWide } from "./memory.ts";
import { ALLOCATE, Pipe } from "./pipe.ts";
import { port, type Source } from "./port.ts";
import { ATTRIBUTES_ANSWER, trimStart, withoutInputMode } from "./start_up.ts";
import { Job } from "./job.ts";

type Size = TerminalDevice["size"];

const WT_EXECUTELONGFUNCTION = 0x10;
const MAX_UNREAD_RESIZES = 64;
/** Where an `HPCON` keeps the handle that keeps its console alive. */
const REFERENCE_OFFSET = 8;

/** A ConPTY: a console process that reads one pipe and writes another. */
export class PseudoConsole implements TerminalDevice, Source {
  readonly path = "";
  /** The console's first query must be answered even if nobody reads. */
  readonly readAhead: number = 64 * 1024;
  #fd = -1;
  /** The `HPCON`, or 0 once it has been closed. */
  #console = 0;
  readonly #input = new Pipe("write");
  readonly #output!: Pipe;
  #size: Size;
  /** How many resizes there have been since the last read. */
  #resizeCount = 0;
  #hasBegun = false;
  #owesAnswer = false;
  #isReleased = false;
  #hasReadFailed = false;
  #lastChild: Job | undefined;

  constructor(size: Size) {
    this.#size = size;
    try {
      this.#output = new Pipe("read");
      const created = new BigUint64Array(new ArrayBuffer(8));
      const [input, output] = [this.#input.otherEnd, this.#output.otherEnd];
      // Inheriting the cursor would make the console wait for its position.
      const result = kernel32()
        .CreatePseudoConsole(toCoord(size), input, output, 0, created);
      if (result < 0) throw win32Error(result, "CreatePseudoConsole", ALLOCATE);
      this.#console = Number(created[0]);
    } catch (error) {
      this.close();
      throw error;
    }
    // The console has its own copies.
    this.#input.closeOtherEnd();
    this.#output.closeOtherEnd();
    this.#fd = port().add(this);
  }

  get fd(): number {
    return this.#fd;
  }

  /** Windows does not tell the host if a child changes the size. */
  get size(): Size {
    return { ...this.#size };
  }

  set size(size: Size) {
    if (!this.#console) return;
    // A console whose output is unread takes no requests, and their pipe would
    // fill and block. So the size then waits for the next read.
    if (this.#output.isBusy) this.#resizeCount = 0;
    if (++this.#resizeCount <= MAX_UNREAD_RESIZES) this.#resize(size);
    this.#size = size;
  }

  read(): Uint8Array | null | undefined {
    const chunk = this.#output.read();
    const { failure } = this.#output;
    if (failure !== undefined) {
      this.#hasReadFailed = true;
      throw win32Error(failure, "ReadFile", "read from the terminal");
    }
    const isSizeDue = this.#resizeCount > MAX_UNREAD_RESIZES;
    this.#resizeCount = 0;
    if (isSizeDue && chunk !== null && this.#console) {
      kernel32().ResizePseudoConsole(this.#console, toCoord(this.#size));
    }
    if (!chunk) return chunk;
    const rest = withoutInputMode(this.#hasBegun ? chunk : this.#begin(chunk));
    return rest.length > 0 ? rest : this.read();
  }

  write(bytes: Uint8Array): number {
    this.#answer();
    const count = bytes.length === 0 ? 0 : this.#input.write(bytes);
    if (count >= 0) return count;
    const action = "write to the terminal";
    const { failure } = this.#input;
    throw failure === undefined
      ? error("EIO", "WriteFile", action, { reason: "no process has it open" })
      : win32Error(failure, "WriteFile", action);
  }

  isHungUp(): boolean {
    return this.#output.isBroken;
  }

  isReady({ read, write }: Interest): boolean {
    this.#answer();
    // Reading ahead would otherwise meet the same error in an endless loop.
    read &&= !this.#hasReadFailed;
    if (read) this.#output.startRead();
    return (read && !this.#output.isBusy) || (write && !this.#input.isBusy);
  }

  startTree(program: Program, rawArguments?: string): ProcessTree {
    const end = (): void => this.#end();
    return this.#lastChild = new Job(program, rawArguments, this.#console, end);
  }

  onChildExited(): void {}

  /**
   * The console then ends by itself, after its last process and its last output.
   * Closing it at the exit could lose that output.
   */
  releaseSlave(): void {
    if (!this.#console || this.#isReleased) return;
    this.#isReleased = true;
    const { ReleasePseudoConsole, CloseHandle } = kernel32();
    if (ReleasePseudoConsole) return void ReleasePseudoConsole(this.#console);
    // This is all that the call does. The struct is not documented, but
    // winconpty.h calls it an ABI that the rest of the system shares.
    const field = currentRuntime().view(this.#console + REFERENCE_OFFSET, 8);
    const reference = new Int32Array(field);
    CloseHandle(reference[0]);
    reference.fill(0);
  }

  close(): void {
    port().sources.delete(this.#fd);
    this.#fd = -1;
    this.#output?.close();
    this.#input.close();
    this.#end();
  }

  #resize(size: Size): void {
    const result = kernel32().ResizePseudoConsole(this.#console, toCoord(size));
    // A console that has just lost its last process may be gone.
    if (result < 0 && !this.#isReleased) {
      throw win32Error(result, "ResizePseudoConsole", "resize the terminal");
    }
  }

  #begin(chunk: Uint8Array): Uint8Array {
    const { rest, hasQuery, isOver } = trimStart(chunk);
    this.#hasBegun = isOver;
    this.#owesAnswer ||= hasQuery;
    this.#answer();
    return rest;
  }

  #answer(): void {
    if (this.#owesAnswer) {
      this.#owesAnswer = this.#input.write(ATTRIBUTES_ANSWER) === 0;
    }
  }

  /**
   * Tells the console's processes to end. Before build 26100 that call waits for
   * them and for a reader, so a thread of the system's pool makes it.
   */
  #end(): void {
    const k = kernel32();
    const console = this.#console;
    if (!console) return;
    this.#console = 0;
    this.#lastChild?.beforeConsoleEnds();
    const library = Number(k.GetModuleHandleW(toWide(LIBRARY)));
    const close = Number(
      k.GetProcAddress(library, toCString("ClosePseudoConsole")),
    );
    if (k.QueueUserWorkItem(close, console, WT_EXECUTELONGFUNCTION)) return;
    this.#output.close();
    k.ClosePseudoConsole(console);
  }
}

/** A `COORD`. A console has from 1 to 32767 cells each way. */
function toCoord({ cols, rows }: Size): number {
  const fit = (count: number): number => Math.min(Math.max(count, 1), 0x7fff);
  return fit(cols) | fit(rows) << 16;
}
