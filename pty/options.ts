/** The options of a terminal, and their checks. */
import {
  ATTRIBUTES,
  type Attributes,
  type Modes,
  type Size,
} from "../ffi/mod.ts";
import { checkBoolean, checkInteger, checkObject, show } from "./validate.ts";

/** How a new terminal starts out. */
export interface PtyOptions {
  /** Characters in a line. @default {80} */
  cols?: number;
  /** Lines on the screen. @default {24} */
  rows?: number;
  /** Passes bytes unchanged both ways, as `setRaw(true)` does. @default {false} */
  raw?: boolean;
  /** Echoes input to the output. By default it does, unless `raw` is set. */
  echo?: boolean;
}

/** What the library's own callers may ask of a terminal beyond its options. */
export interface InternalOptions {
  readonly modes?: Modes;
  /** Whether unread output outlasts even `close`. */
  readonly keepsUnreadOutput?: boolean;
  /** Whether standard input is a socket to the host, in place of the terminal. */
  readonly hasControlSocket?: boolean;
}

export interface TerminalSettings extends InternalOptions {
  readonly size: Required<Size>;
  readonly raw: boolean;
  readonly echo: boolean | undefined;
}

const LARGEST_SIZE = 65535;

export function toSettings(options: PtyOptions): TerminalSettings {
  checkObject("options", options);
  const { cols = 80, rows = 24, raw = false, echo } = options;
  return {
    size: checkSize({ cols, rows }),
    raw: checkBoolean("raw", raw),
    echo: echo === undefined ? undefined : checkBoolean("echo", echo),
  };
}

export function checkSize(size: Size): Required<Size> {
  checkObject("size", size);
  const { cols, rows, pixelWidth = 0, pixelHeight = 0 } = size;
  return {
    cols: checkInteger("cols", cols, LARGEST_SIZE),
    rows: checkInteger("rows", rows, LARGEST_SIZE),
    pixelWidth: checkInteger("pixelWidth", pixelWidth, LARGEST_SIZE),
    pixelHeight: checkInteger("pixelHeight", pixelHeight, LARGEST_SIZE),
  };
}

export function checkAttributes(
  changes: Partial<Attributes>,
): Partial<Attributes> {
  for (const [name, value] of Object.entries(checkObject("changes", changes))) {
    if (!Object.hasOwn(ATTRIBUTES, name)) {
      throw new TypeError(`attribute ${show(name)} is unknown`);
    }
    const [kind] = ATTRIBUTES[name as keyof Attributes];
    const isDisabled = kind === "character" && value === null;
    if (value === undefined || isDisabled) continue;
    const isByte = kind === "character" || kind === "count";
    if (isByte) checkInteger(name, value, 255);
    else checkBoolean(name, value);
  }
  return changes;
}
