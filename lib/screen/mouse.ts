/** What the mouse sends, in each encoding that a program can ask for. */
import { encodeKey } from "../text/extended_keys.ts";
import type { Display } from "./display.ts";
import type { Point } from "./text.ts";

const BUTTONS = { left: 0, middle: 1, right: 2, up: 64, down: 65 } as const;
/** Only the SGR encodings tell which button was released. */
const RELEASE = 3;
/** The older encodings add this to each number, to keep it printable. */
const OFFSET = 32;

const encoder = new TextEncoder();

interface MouseEvent {
  readonly button: keyof typeof BUTTONS;
  readonly at: Point;
  readonly isRelease?: boolean;
}

const NO_MOUSE = "the program has not asked for the mouse";

/** Returns a press of `button`, and its release if the program wants that. */
export function encodeClick(
  display: Display,
  button: "left" | "middle" | "right",
  at: Point,
): Uint8Array {
  const { mouseTrackingMode } = display.emulator.xterm.modes;
  if (mouseTrackingMode === "none") {
    throw new Error(`Cannot click: ${NO_MOUSE}`);
  }
  const press = encodeEvent(display, { button, at });
  const release = mouseTrackingMode === "x10"
    ? []
    : encodeEvent(display, { button, at, isRelease: true });
  return Uint8Array.from([...press, ...release]);
}

export function encodeWheel(
  display: Display,
  lines: number,
  at: Point,
): Uint8Array {
  const { xterm, inputModes } = display.emulator;
  const button = lines < 0 ? "up" : "down";
  // The oldest mouse mode has no wheel.
  const hasWheel = !["none", "x10"].includes(xterm.modes.mouseTrackingMode);
  if (!hasWheel && xterm.buffer.active.type === "normal") {
    throw new Error(`Cannot scroll: ${NO_MOUSE}`);
  }
  const step = hasWheel
    ? encodeEvent(display, { button, at })
    : toBytes(encodeKey(button, inputModes));
  return Uint8Array.from(new Array(Math.abs(lines)).fill(step).flat());
}

function encodeEvent(
  { pty: { size }, emulator }: Display,
  { button, at, isRelease }: MouseEvent,
): number[] {
  const encoding = emulator.inputModes.mouseEncoding;
  const [x, y] = encoding === 1016
    ? [
      toPixel(at.col, size.pixelWidth / size.cols),
      toPixel(at.row, size.pixelHeight / size.rows),
    ]
    : [at.col + 1, at.row + 1];
  if (encoding === 1006 || encoding === 1016) {
    return toBytes(
      `\x1b[<${BUTTONS[button]};${x};${y}${isRelease ? "m" : "M"}`,
    );
  }
  const code = OFFSET + (isRelease ? RELEASE : BUTTONS[button]);
  if (encoding === 1015) return toBytes(`\x1b[${code};${x};${y}M`);
  const values = [code, OFFSET + x, OFFSET + y];
  if (encoding === 1005) {
    return toBytes(`\x1b[M${String.fromCharCode(...values)}`);
  }
  if (Math.max(...values) <= 0xff) return [...toBytes("\x1b[M"), ...values];
  throw new RangeError(
    `The program's mouse encoding ends at column and row 222, so it cannot reach ${at.col}, ${at.row}`,
  );
}

function toBytes(text: string): number[] {
  return [...encoder.encode(text)];
}

/**
 * Returns the middle of a cell. Without a size in pixels, a cell is one pixel.
 */
function toPixel(cell: number, cellSize: number): number {
  return Math.floor((cell + 0.5) * (cellSize || 1)) + 1;
}
