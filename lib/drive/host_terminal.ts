import {
  beforeFatalSignal,
  getSize,
  getTermios,
  isTerminal,
  onHostEvent,
  onUncaught,
  openHostStream,
  PtyError,
  RAW,
  setTermios,
  type Size,
  withAttributes,
} from "../../ffi/mod.ts";
import { Channel } from "../io/channel.ts";
import { waiter } from "../io/waiter.ts";

const [STDIN, STDOUT] = [0, 1] as const;

/** The host's standard input and output, in raw mode until `restore`. */
export interface HostStreams {
  readonly input: Pick<Channel, "read">;
  readonly output: Pick<Channel, "write">;
  /** Whether both are a terminal, which then answers a child's queries. */
  readonly answers: boolean;
  restore(): void | Promise<void>;
}

/** Those streams as file descriptors, which leaves the runtime's own alone. */
export class HostTerminal implements HostStreams {
  readonly input: Channel;
  readonly output: Channel;
  readonly answers: boolean = isTerminal(STDIN) && isTerminal(STDOUT);
  readonly #undo: (() => unknown)[] = [];

  /** Calls `onSize` with the window's size, now and whenever that changes. */
  constructor(onSize: (size: Size) => void) {
    try {
      this.input = new Channel(openHostStream(STDIN));
      this.#undo.push(() => this.input.close());
      this.output = new Channel(openHostStream(STDOUT));
      this.#undo.push(() => this.output.close());
      const window = [STDOUT, STDIN].find(isTerminal);
      if (window !== undefined) this.#followSize(window, onSize);
      if (isTerminal(STDIN)) this.#makeRaw();
    } catch (error) {
      this.restore();
      throw error;
    }
  }

  /** Puts back the modes, and removes the listeners and descriptors. */
  restore(): Promise<void> {
    while (this.#undo.length > 0) this.#undo.pop()!();
    return waiter().whenIdle();
  }

  #followSize(fd: number, onSize: (size: Size) => void): void {
    const report = unlessHungUp(() => {
      const size = getSize(fd);
      if (size.cols > 0 && size.rows > 0) onSize(size);
    });
    this.#undo.push(onHostEvent("SIGWINCH", report));
    report();
  }

  #makeRaw(): void {
    const before = getTermios(STDIN);
    const restoreModes = unlessHungUp(() => setTermios(STDIN, before));
    const setRaw = (): void => setTermios(STDIN, withAttributes(before, RAW));
    this.#undo.push(
      beforeFatalSignal(restoreModes),
      onHostEvent("exit", restoreModes),
      onUncaught(() => {
        restoreModes();
        // The host may handle the error after all, and go on.
        this.#undo.push(waiter().after(0, unlessHungUp(setRaw)));
      }),
      restoreModes,
    );
    setRaw();
  }
}

/**
 * Wraps `action` to ignore the errors of a terminal whose window has closed.
 */
function unlessHungUp(action: () => void): () => void {
  return () => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof PtyError)) throw error;
    }
  };
}
