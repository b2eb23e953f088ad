import {
  type Attributes,
  type Device,
  foregroundGroup,
  type InputReport,
  isInSession,
  os,
  RAW,
  type Size,
  type Termios,
  toAttributes,
  withAttributes,
} from "../ffi/mod.ts";
import { Channel, closedError } from "../io/channel.ts";
import { Observers, type PtyEvent } from "./observers.ts";
import type { TerminalSettings } from "./options.ts";
import { cleanUpAtUnload } from "./unload.ts";

/** Every new terminal starts with the same modes, so each mix is made once. */
const initialModes: Termios[] = [];

function modesFor(device: Device, raw: boolean, echo: boolean): Termios {
  return initialModes[(raw ? 2 : 0) + (echo ? 1 : 0)] ??= withAttributes(
    device.modes,
    { ...(raw ? RAW : {}), echo, utf8: true },
  );
}

/**
 * The state behind a `Pty`, which the child that runs on it shares. The slave
 * is held while a child lives; only the moment of letting go differs.
 */
export class Terminal {
  /** The channel owns it, and alone closes it. */
  readonly device: Omit<Device, "close">;
  readonly channel: Channel;
  /** Whether it lets go at its child's exit, or only at `close`. */
  readonly endsWithChild: boolean;
  readonly wasOpenedRaw: boolean;
  readonly #keepsUnreadOutput: boolean;
  #leader: { readonly pid: number; readonly path: string } | undefined;
  #beforeRaw: Termios | undefined;
  #observers: Observers | undefined;

  constructor(
    { size, raw, echo, modes, keepsUnreadOutput = false }: TerminalSettings,
    endsWithChild: boolean,
  ) {
    const device = this.device = os().openDevice();
    this.channel = new Channel(device);
    this.endsWithChild = endsWithChild;
    this.wasOpenedRaw = raw;
    this.#keepsUnreadOutput = keepsUnreadOutput;
    try {
      cleanUpAtUnload();
      if (raw) this.#beforeRaw = modesFor(device, false, echo ?? true);
      device.size = size;
      const usual = modesFor(device, raw, echo ?? !raw);
      device.setModes(modes ? withAttributes(usual, modes) : usual);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get state(): "idle" | "busy" | "draining" | "closed" {
    if (!this.channel.isOpen) return "closed";
    if (this.#leader) return "busy";
    return this.endsWithChild ? "draining" : "idle";
  }

  getAttributes(): Attributes {
    return toAttributes(this.#modes("tcgetattr"));
  }

  /** Returns the modes as they were. */
  setAttributes(changes: Partial<Attributes>): Termios {
    const before = this.#modes("tcsetattr");
    this.device.setModes(withAttributes(before, changes));
    return before;
  }

  setRaw(raw: boolean): void {
    if (raw) {
      const before = this.setAttributes(RAW);
      this.#beforeRaw ??= before;
    } else {
      const current = this.#modes("tcsetattr");
      this.device.setModes(this.#beforeRaw ?? current);
      this.#beforeRaw = undefined;
    }
  }

  foreground(): { pid: number; name: string } | null {
    const pid = foregroundGroup(this.device.fd);
    if (pid === undefined) return null;
    const path = pid === this.#leader?.pid ? this.#leader.path : undefined;
    const { membersOf, processName } = os();
    let name = processName(pid, path);
    for (const member of name ? [] : membersOf(pid)) {
      name ||= processName(member);
    }
    return { pid, name };
  }

  /** The foreground group, if it is of `session`, and so safe to signal. */
  foregroundJobOf(session: number): number | undefined {
    const group = foregroundGroup(this.device.fd);
    return group && isInSession(group, session) ? group : undefined;
  }

  /** Far cheaper than `probeInput`, as it looks at no process. */
  get hasUnreadInput(): boolean {
    const { channel, device } = this;
    return channel.isOpen &&
      (channel.hasPendingWrites || device.probeInput().state === "unread");
  }

  probeInput(): InputReport {
    const { channel, device } = this;
    if (!channel.isOpen) return { state: "none" };
    if (channel.hasPendingWrites) return { state: "unread" };
    return device.probeInput(foregroundGroup(device.fd), this.#leader?.pid);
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

  #modes(syscall: string): Termios {
    if (this.channel.isOpen) return this.device.modes;
    throw closedError(syscall, "use the terminal's modes");
  }
}
