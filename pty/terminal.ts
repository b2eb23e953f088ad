import { allocatePair, openSlave } from "../ffi/allocate.ts";
import { type Attributes, RAW } from "../ffi/attributes.ts";
import { closeDescriptor } from "../ffi/descriptors.ts";
import { foregroundGroup, processName } from "../ffi/foreground.ts";
import { readNow } from "../ffi/io.ts";
import { system } from "../ffi/system.ts";
import {
  getTermios,
  setTermios,
  type Termios,
  toAttributes,
  withAttributes,
} from "../ffi/termios.ts";
import { getSize, setSize, type Size } from "../ffi/winsize.ts";
import { Channel, closedError } from "./channel.ts";
import type { TerminalSettings } from "./options.ts";

/** As much as Linux buffers, for systems where unread output holds up an exit. */
const READ_AHEAD = 64 * 1024;

/** Every new terminal starts with the same modes, so each mix is made once. */
const initialModes: Termios[] = [];

function modesFor(fd: number, raw: boolean, echo: boolean): Termios {
  return initialModes[(raw ? 2 : 0) + (echo ? 1 : 0)] ??= withAttributes(
    getTermios(fd),
    { ...(raw ? RAW : {}), echo, utf8: true },
  );
}

/** The state behind a `Pty`, which the child that runs on it shares. */
export class Terminal {
  readonly path: string;
  /** Whether the output ends when the child's side lets go, or only at `close`. */
  readonly belongsToChild: boolean;
  /** The child that leads a session here, until it is reaped. */
  leader: { readonly pid: number; readonly program: string } | undefined;
  /** Called when the descriptors are released. */
  onRelease: (() => void) | undefined;
  #master: number;
  #slave: number;
  #channel: Channel | undefined;
  #size: Required<Size>;
  /** The modes that were last set here, for a renewed slave. */
  #modes!: Termios;
  #beforeRaw: Termios | undefined;

  constructor({ size, raw, echo }: TerminalSettings, belongsToChild: boolean) {
    const { master, slave, path } = allocatePair();
    this.path = path;
    this.belongsToChild = belongsToChild;
    this.#master = master;
    this.#slave = slave;
    this.#size = size;
    try {
      if (raw) this.#beforeRaw = modesFor(slave, false, echo ?? true);
      setSize(slave, size);
      this.#setModes(slave, modesFor(slave, raw, echo ?? !raw));
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get fd(): number {
    return this.#master;
  }

  get isWriting(): boolean {
    return this.#channel?.isWriting ?? false;
  }

  /** Made on first use, which keeps allocation cheap. */
  get channel(): Channel {
    return this.#channel ??= new Channel(this.#master, (fd) => {
      const chunk = readNow(fd);
      if (chunk !== null || this.belongsToChild) return chunk;
      this.#renewSlave();
    });
  }

  get size(): Required<Size> {
    if (this.#master >= 0) this.#size = getSize(this.#master);
    return { ...this.#size };
  }

  resize(size: Required<Size>): void {
    if (this.#master < 0) return;
    setSize(this.#master, size);
    this.#size = size;
  }

  getAttributes(): Attributes {
    return toAttributes(getTermios(this.#modesFd("tcgetattr")));
  }

  /** Returns the modes as they were. */
  setAttributes(changes: Partial<Attributes>): Termios {
    const fd = this.#modesFd("tcsetattr");
    const before = getTermios(fd);
    this.#setModes(fd, withAttributes(before, changes));
    return before;
  }

  setRaw(raw: boolean): void {
    if (raw) {
      const before = this.setAttributes(RAW);
      this.#beforeRaw ??= before;
    } else {
      const fd = this.#modesFd("tcsetattr");
      if (this.#beforeRaw) this.#setModes(fd, this.#beforeRaw);
      this.#beforeRaw = undefined;
    }
  }

  foregroundGroup(): number | undefined {
    return this.#master < 0 ? undefined : foregroundGroup(this.#master);
  }

  foreground(): { pid: number; name: string } | null {
    const pid = this.foregroundGroup();
    if (pid === undefined) return null;
    const program = pid === this.leader?.pid ? this.leader.program : undefined;
    return { pid, name: processName(pid, program) };
  }

  onChildStart(leader: Terminal["leader"]): void {
    this.leader = leader;
    const { exitDrainsAndRevokes } = system().abi;
    // FreeBSD drops unread output at an exit, unless that was the last close.
    if (this.belongsToChild || exitDrainsAndRevokes) this.#dropSlave();
    if (exitDrainsAndRevokes) this.channel.readAhead = READ_AHEAD;
  }

  onChildReaped(): void {
    this.leader = undefined;
    if (this.belongsToChild) {
      this.channel.whenHungUp(() => this.#release());
    } else if (this.#master >= 0 && system().abi.exitDrainsAndRevokes) {
      this.channel.readAhead = 0;
      try {
        this.#renewSlave();
      } catch {
        // The next read tries again, and has someone to tell.
      }
    }
  }

  close(): void {
    this.#channel?.discard();
    if (this.#master >= 0) this.#closeDescriptors();
  }

  /** Gives up the descriptors, but keeps unread output for a late reader. */
  #release(): void {
    if (this.#master < 0) return;
    // The child may have changed the size. Not every system still tells it.
    if (!system().abi.exitDrainsAndRevokes) this.#size = getSize(this.#master);
    this.channel.keepUnread();
    this.#closeDescriptors();
  }

  /** BSD revokes the slave when a session ends, and then forgets its settings. */
  #renewSlave(): void {
    const slave = openSlave(this.#master, this.path);
    this.#dropSlave();
    this.#slave = slave;
    setSize(slave, this.#size);
    setTermios(slave, this.#modes);
  }

  #dropSlave(): void {
    if (this.#slave >= 0) closeDescriptor(this.#slave);
    this.#slave = -1;
  }

  #closeDescriptors(): void {
    const master = this.#master;
    this.#master = -1;
    this.#dropSlave();
    if (this.#channel) this.#channel.release();
    else closeDescriptor(master);
    this.onRelease?.();
  }

  #setModes(fd: number, modes: Termios): void {
    setTermios(fd, modes);
    this.#modes = modes;
  }

  #modesFd(syscall: string): number {
    if (this.#master < 0) {
      throw closedError(syscall, "use the terminal's modes");
    }
    // On macOS, setting modes through the master discards pending output.
    const useSlave = this.#slave >= 0 && system().abi.exitDrainsAndRevokes;
    return useSlave ? this.#slave : this.#master;
  }
}
