import {
  type Attributes,
  backend,
  type Device,
  type ExitStatus,
  foregroundGroup,
  type InputReport,
  isCanonical,
  isInSession,
  needAbility,
  os,
  type PendingWork,
  RAW,
  type Size,
  type TerminalDevice,
  type Termios,
  toAttributes,
  withAttributes,
} from "../../ffi/mod.ts";
import { Channel, closedError } from "../io/channel.ts";
import { InputLine } from "./input_line.ts";
import { Observers, type PtyEvent } from "./observers.ts";
import type { TerminalSettings } from "./options.ts";
import { cleanUpAtUnload } from "../io/unload.ts";

/**
 * A cache of initial modes, one for each combination of `raw` and `echo`. The
 * kernel gives every new terminal the same modes, so they can be reused.
 */
const initialModes: Termios[] = [];

function modesFor(
  device: Pick<Device, "modes">,
  raw: boolean,
  echo: boolean,
): Termios {
  return initialModes[(raw ? 2 : 0) + (echo ? 1 : 0)] ??= withAttributes(
    device.modes,
    { ...(raw ? RAW : {}), echo, utf8: true },
  );
}

/**
 * The state behind a `Pty`, shared with the `Session` of the child on it. The
 * host keeps the slave open while a child lives (except on FreeBSD), so that
 * the output cannot end early. `endsWithChild` decides when it is released.
 */
export class Terminal {
  /** The master. The channel owns it, and only the channel may close it. */
  readonly device: Omit<TerminalDevice, "close">;
  readonly channel: Channel;
  /** Whether the slave is released at the child's exit, or only by `close`. */
  readonly endsWithChild: boolean;
  readonly wasOpenedRaw: boolean;
  /** How the last child ended, until the next one starts. */
  exit: ExitStatus | undefined;
  /** When the output pump last had a chunk, by `now()`. */
  outputAt = 0;
  /** Is called just before `close` closes the terminal. */
  onClose: (() => void) | undefined;
  readonly #keepsUnreadOutput: boolean;
  /** The running child, which is the session leader. */
  #leader: { readonly pid: number; readonly path: string } | undefined;
  #line: InputLine | undefined;
  #modesBeforeRaw: Termios | undefined;
  #observers: Observers | undefined;

  constructor(
    { size, raw, echo, modes, keepsUnreadOutput = false }: TerminalSettings,
    endsWithChild: boolean,
  ) {
    if (raw || echo === false) {
      needAbility("modes", raw ? "raw" : "echo: false");
    }
    const device = this.device = backend().openTerminal(size);
    this.channel = new Channel(device);
    this.endsWithChild = endsWithChild;
    this.wasOpenedRaw = raw;
    this.#keepsUnreadOutput = keepsUnreadOutput;
    try {
      cleanUpAtUnload();
      if (!backend().has.modes) return;
      const { tty } = this;
      if (raw) this.#modesBeforeRaw = modesFor(tty, false, echo ?? true);
      const initial = modesFor(tty, raw, echo ?? !raw);
      tty.setModes(modes ? withAttributes(initial, modes) : initial);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The same device, with its modes. It throws where a terminal has none. */
  get tty(): Omit<Device, "close"> {
    needAbility("modes", "terminal attributes");
    return this.device as Device;
  }

  /**
   * `busy` means that a child is running. `draining` means that the child has
   * exited, and the terminal closes when the last process closes the slave.
   */
  get state(): "idle" | "busy" | "draining" | "closed" {
    if (!this.channel.isOpen) return "closed";
    if (this.#leader) return "busy";
    return this.endsWithChild ? "draining" : "idle";
  }

  /** Whether the kernel gathers input into lines now. */
  get isInLineMode(): boolean {
    return backend().has.modes && this.channel.isOpen &&
      isCanonical(this.device.fd);
  }

  /** What the writes so far have left of an unfinished line. */
  get line(): InputLine {
    return this.#line ??= new InputLine();
  }

  /** Writes input, but throws and writes nothing if the kernel would cut it. */
  writeWhole(bytes: Uint8Array, signal?: AbortSignal): void | Promise<void> {
    signal?.throwIfAborted();
    if (this.isInLineMode) {
      const line = this.line.copy();
      if (line.add(bytes, this.tty.modes) < bytes.length) {
        throw new RangeError(
          `data makes a line of more than ${os().maxLineLength} bytes, which the terminal would cut in line mode; use raw: true, or Expect's sendLine`,
        );
      }
      this.#line = line;
    } else this.#line?.clear();
    return this.channel.write(bytes, signal);
  }

  /** Drops the input that has been typed but not read. */
  discardInput(): void {
    this.#line?.clear();
    this.tty.discardInput();
  }

  getAttributes(): Attributes {
    return toAttributes(this.#modes("tcgetattr"));
  }

  /** Applies `changes`, and returns the previous modes. */
  setAttributes(changes: Partial<Attributes>): Termios {
    const before = this.#modes("tcsetattr");
    this.tty.setModes(withAttributes(before, changes));
    return before;
  }

  setRaw(raw: boolean): void {
    if (raw) {
      const before = this.setAttributes(RAW);
      this.#modesBeforeRaw ??= before;
    } else {
      const current = this.#modes("tcsetattr");
      this.tty.setModes(this.#modesBeforeRaw ?? current);
      this.#modesBeforeRaw = undefined;
    }
  }

  foreground(): { pid: number; name: string } | null {
    const pid = backend().has.jobControl
      ? foregroundGroup(this.device.fd)
      : undefined;
    if (pid === undefined) return null;
    const path = pid === this.#leader?.pid ? this.#leader.path : undefined;
    const { membersOf, processName } = os();
    let name = processName(pid, path);
    for (const member of name ? [] : membersOf(pid)) {
      name ||= processName(member);
    }
    return { pid, name };
  }

  /**
   * Returns the foreground process group, but only if it belongs to `session`.
   * Any other group would not be safe to signal.
   */
  foregroundJobOf(session: number): number | undefined {
    const group = foregroundGroup(this.device.fd);
    return group && isInSession(group, session) ? group : undefined;
  }

  /**
   * What the terminal itself shows, which is much cheaper than `probeInput` as
   * it inspects no process. A program that listens is `none` here.
   */
  get readState(): InputReport["state"] {
    return this.#probe(() => this.tty.probeInput()).state;
  }

  get hasUnreadInput(): boolean {
    return this.readState === "unread";
  }

  /** Reports whether a process is waiting for input from this terminal. */
  probeInput(): InputReport {
    return this.#probe(() =>
      this.tty.probeInput(foregroundGroup(this.device.fd), this.#leader?.pid)
    );
  }

  #probe(ask: () => InputReport): InputReport {
    if (!this.channel.isOpen) return { state: "none" };
    if (this.channel.hasPendingWrites) return { state: "unread" };
    return backend().has.modes ? ask() : { state: "unknown" };
  }

  /** Returns what the foreground job still has to do while `reader` waits. */
  findPendingWork(
    reader: number | undefined,
    horizonMs: number,
  ): PendingWork | undefined {
    const group = foregroundGroup(this.device.fd);
    if (group === undefined) return undefined;
    return os().findPendingWork?.(group, this.#leader?.pid, reader, horizonMs);
  }

  resize(size: Required<Size>): void {
    this.device.size = size;
    if (!this.channel.isOpen) return;
    this.#observers?.emit({ type: "resize", size: { ...size } });
  }

  observe(listener: (event: PtyEvent) => void): Disposable {
    return (this.#observers ??= new Observers(this.channel)).add(listener);
  }

  onChildSpawned(pid: number, path: string): void {
    this.#leader = { pid, path };
    this.exit = undefined;
    this.channel.keepsAlive = true;
    this.channel.readAhead = this.device.readAhead;
  }

  onChildExited(exit: ExitStatus | undefined): void {
    this.exit = exit;
    this.#leader = undefined;
    if (this.endsWithChild) {
      this.device.releaseSlave();
      this.channel.drain();
    } else {
      this.device.onChildExited();
      this.channel.readAhead = 0;
    }
  }

  close(): Promise<void> {
    this.onClose?.();
    if (this.#keepsUnreadOutput) this.channel.bufferOutput();
    else this.channel.discard();
    return this.channel.close();
  }

  /**
   * Returns the current modes. `syscall` names the call in an `EBADF` error.
   */
  #modes(syscall: string): Termios {
    const { tty } = this;
    if (this.channel.isOpen) return tty.modes;
    throw closedError(syscall, "use the terminal's modes");
  }
}
