/** Reads and sets a terminal's window size. */
import { winsize } from "../libc/common_abi.ts";
import { check } from "../libc/errno.ts";
import { system } from "../libc/system.ts";
import { ioctl } from "./descriptor.ts";

/** The size of a terminal's window. Each value is from 0 to 65535. */
export interface Size {
  /** Characters in a line. */
  cols: number;
  /** Lines on the screen. */
  rows: number;
  /** Width in pixels, for programs that draw images. @default {0} */
  pixelWidth?: number;
  /** Height in pixels. @default {0} */
  pixelHeight?: number;
}

const struct = new DataView(new ArrayBuffer(winsize.size));
const bytes = new Uint8Array(struct.buffer);

export function getSize(fd: number): Required<Size> {
  const { TIOCGWINSZ } = system().abi.constants;
  check(ioctl(fd, TIOCGWINSZ, bytes), "ioctl", "read the terminal's size");
  return {
    cols: struct.getUint16(winsize.ws_col, true),
    rows: struct.getUint16(winsize.ws_row, true),
    pixelWidth: struct.getUint16(winsize.ws_xpixel, true),
    pixelHeight: struct.getUint16(winsize.ws_ypixel, true),
  };
}

export function setSize(fd: number, size: Required<Size>): void {
  const { TIOCSWINSZ } = system().abi.constants;
  struct.setUint16(winsize.ws_col, size.cols, true);
  struct.setUint16(winsize.ws_row, size.rows, true);
  struct.setUint16(winsize.ws_xpixel, size.pixelWidth, true);
  struct.setUint16(winsize.ws_ypixel, size.pixelHeight, true);
  check(ioctl(fd, TIOCSWINSZ, bytes), "ioctl", "resize the terminal");
}
