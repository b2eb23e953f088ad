import { RAW } from "../ffi/attributes.ts";
import { PtyError } from "../ffi/error.ts";
import {
  beforeHostEnds,
  onHostResize,
  openHostStream,
  readIfReady,
} from "../ffi/host.ts";
import { getTermios, setTermios, withAttributes } from "../ffi/termios.ts";
import { getSize, type Size } from "../ffi/winsize.ts";
import { Channel } from "./channel.ts";

/** The host's standard input and output, in raw mode until `restore`. */
export class HostTerminal {
  readonly input: Channel;
  readonly output: Channel;
  readonly #undo: (() => void)[] = [];

  /** `onSize` hears the window's size, now and whenever it changes. */
  constructor(onSize: (size: Size) => void) {
    try {
      const input = openHostStream(0);
      this.input = new Channel(input.fd, readIfReady);
      this.#undo.push(() => this.input.release());
      const output = openHostStream(1);
      this.output = new Channel(output.fd);
      this.#undo.push(() => this.output.release());

      const window = [output, input].find(({ isTerminal }) => isTerminal);
      if (window) this.#followSize(window.fd, onSize);
      if (input.isTerminal) this.#makeRaw(input.fd);
    } catch (error) {
      this.restore();
      throw error;
    }
  }

  restore(): void {
    while (this.#undo.length > 0) this.#undo.pop()!();
  }

  #followSize(fd: number, onSize: (size: Size) => void): void {
    const report = unlessHungUp(() => {
      const size = getSize(fd);
      if (size.cols > 0 && size.rows > 0) onSize(size);
    });
    this.#undo.push(onHostResize(report));
    report();
  }

  #makeRaw(fd: number): void {
    const before = getTermios(fd);
    const restoreModes = unlessHungUp(() => setTermios(fd, before));
    const setRaw = (): void => setTermios(fd, withAttributes(before, RAW));
    this.#undo.push(
      beforeHostEnds(restoreModes, unlessHungUp(setRaw)),
      restoreModes,
    );
    setRaw();
  }
}

/** A terminal whose window has closed fails every call, and needs none. */
function unlessHungUp(action: () => void): () => void {
  return () => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof PtyError)) throw error;
    }
  };
}
