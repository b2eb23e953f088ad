import {
  type Attributes,
  backend,
  type Device,
  foregroundGroup,
  type InputReport,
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
  readonly #keepsUnreadOutput: boolean;
  /** The running child, which is the session leader. */
  #leader: { readonly pid: number; readonly path: string } | undefined;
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

  /** Much cheaper than `probeInput`, since it inspects no process. */
  get hasUnreadInput(): boolean {
    const { channel, tty } = this;
    return channel.isOpen &&
      (channel.hasPendingWrites || tty.probeInput().state === "unread");
  }

  /** Reports whether a process is waiting for input from this terminal. */
  probeInput(): InputReport {
    const { channel, device } = this;
    if (!channel.isOpen) return { state: "none" };
    if (channel.hasPendingWrites) return { state: "unread" };
    if (!backend().has.modes) return { state: "unknown" };
    return this.tty.probeInput(foregroundGroup(device.fd), this.#leader?.pid);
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
    this.channel.keepsAlive = true;
    this.channel.readAhead = this.device.readAhead;
  }

  onChildExited(): void {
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
