/**
 * One direction of a console. The host's end is overlapped, with one operation
 * at a time. The console's end must be synchronous.
 */
import { check } from "./errors.ts";
import { kernel32 } from "./kernel32.ts";
import { allocate, type Block, toWide } from "./memory.ts";
import { port } from "./port.ts";

export const ALLOCATE = "allocate a terminal";

const OVERLAPPED_SIZE = 32;
const BUFFER_SIZE = 64 * 1024;
const STATUS_PENDING = 0x103;
const ERROR_IO_PENDING = 997;
/** The errors for a closed other end, and then the same three as statuses. */
const BROKEN = [109, 232, 233, 0xc000014b | 0, 0xc00000b1 | 0, 0xc00000b0 | 0];
const [PIPE_ACCESS_INBOUND, PIPE_ACCESS_OUTBOUND] = [1, 2];
const FILE_FLAG_OVERLAPPED = 0x40000000;
const FILE_FLAG_FIRST_PIPE_INSTANCE = 0x80000;
const PIPE_REJECT_REMOTE_CLIENTS = 8;
const OPEN_EXISTING = 3;
/** `GENERIC_WRITE | FILE_READ_ATTRIBUTES`, and `GENERIC_READ | FILE_WRITE_ATTRIBUTES`. */
const [TO_WRITE, TO_READ] = [0x40000080, 0x80000100 | 0];

export class Pipe {
  /** The console's end, until `closeOtherEnd`. */
  otherEnd = 0;
  /** The error that has stopped the pipe, if it is not a closed other end. */
  failure: number | undefined;
  #handle = 0;
  /** An `OVERLAPPED`, and then the bytes of its operation. */
  readonly #block: Block = allocate(OVERLAPPED_SIZE + BUFFER_SIZE, ALLOCATE);
  /** Its status, and at index 2 its count of bytes. */
  readonly #result = new Int32Array(this.#block.buffer, 0, OVERLAPPED_SIZE / 4);
  readonly #bytes = new Uint8Array(this.#block.buffer, OVERLAPPED_SIZE);
  /** `started` lasts until the operation's result has been taken. */
  #state: "idle" | "started" | "failed" | "broken" | "closed" = "idle";

  constructor(direction: "read" | "write") {
    const k = kernel32();
    const name = toWide(`\\\\.\\pipe\\openpt-${crypto.randomUUID()}`);
    const isRead = direction === "read";
    const mode = (isRead ? PIPE_ACCESS_INBOUND : PIPE_ACCESS_OUTBOUND) |
      FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE;
    const [local, size] = [PIPE_REJECT_REMOTE_CLIENTS, BUFFER_SIZE];
    try {
      const ours = k.CreateNamedPipeW(name, mode, local, 1, size, size, 0, 0);
      this.#handle = check(ours, "CreateNamedPipeW", ALLOCATE);
      // With one instance, this fails if another process has connected first.
      const access = isRead ? TO_WRITE : TO_READ;
      const theirs = k.CreateFileW(name, access, 0, 0, OPEN_EXISTING, 0, 0);
      this.otherEnd = check(theirs, "CreateFileW", ALLOCATE);
      const tied = k.CreateIoCompletionPort(ours, port().handle, 0, 0);
      check(tied, "CreateIoCompletionPort", ALLOCATE);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Whether the other end is known to be closed, with nothing left to read. */
  get isBroken(): boolean {
    return this.#state === "broken" || this.#state === "closed";
  }

  get isBusy(): boolean {
    return this.#state === "started" && this.#isPending();
  }

  /** Asks for more only now, so an unread console holds its child back. */
  startRead(): void {
    if (this.#state === "idle") this.#start(kernel32().ReadFile, BUFFER_SIZE);
  }

  /** Returns `undefined` also after a failure. */
  read(): Uint8Array | null | undefined {
    this.startRead();
    if (this.isBusy) return undefined;
    const count = this.#finish();
    if (this.isBroken) return null;
    if (this.#state === "failed") return undefined;
    return count > 0 ? this.#bytes.slice(0, count) : this.read();
  }

  /** Returns how many bytes it has taken, or -1 if the pipe has stopped. */
  write(bytes: Uint8Array): number {
    if (this.isBusy) return 0;
    this.#finish();
    const count = Math.min(bytes.length, BUFFER_SIZE);
    if (this.#state === "idle") {
      this.#bytes.set(bytes.subarray(0, count));
      this.#start(kernel32().WriteFile, count);
    }
    return this.#state === "started" ? count : -1;
  }

  closeOtherEnd(): void {
    if (this.otherEnd) kernel32().CloseHandle(this.otherEnd);
    this.otherEnd = 0;
  }

  close(): void {
    if (this.#state === "closed") return;
    const k = kernel32();
    // The runtime may have replaced the error that says "pending" with another.
    const wasBusy = !this.isBroken && this.#isPending();
    this.#state = "closed";
    this.closeOtherEnd();
    if (wasBusy) k.CancelIoEx(this.#handle, 0);
    if (this.#handle) k.CloseHandle(this.#handle);
    // The kernel writes the result of a cancelled operation too.
    const free = (): boolean =>
      !(wasBusy && this.#isPending()) &&
      (k.LocalFree(this.#block.address), true);
    if (!free()) port().cleanUps.add(free);
  }

  #isPending(): boolean {
    return Atomics.load(this.#result, 0) === STATUS_PENDING;
  }

  #start(
    operation: ReturnType<typeof kernel32>["ReadFile"],
    size: number,
  ): void {
    const { address } = this.#block;
    const { GetLastError } = kernel32();
    this.#result.fill(0);
    this.#state = "started";
    if (operation(this.#handle, address + OVERLAPPED_SIZE, size, 0, address)) {
      return;
    }
    const error = GetLastError();
    if (error !== ERROR_IO_PENDING) this.#stop(error);
  }

  #stop(error: number): void {
    this.#state = BROKEN.includes(error) ? "broken" : "failed";
    if (this.#state === "failed") this.failure = error;
  }

  /** Takes the result of an operation that has ended, and returns its count. */
  #finish(): number {
    if (this.#state !== "started") return 0;
    if (this.#result[0] === 0) this.#state = "idle";
    else this.#stop(this.#result[0]);
    return this.#result[2];
  }
}
