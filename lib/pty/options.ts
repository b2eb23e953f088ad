/** The options of a terminal, and their validation. */
import {
  ATTRIBUTES,
  type Attributes,
  type Modes,
  type Size,
} from "../../ffi/mod.ts";
import type { SandboxHandle } from "../sandbox/handle.ts";
import { checkBoolean, checkInteger, checkObject, show } from "../validate.ts";

/** The initial size and modes of a new terminal. */
export interface PtyOptions {
  /** The width in columns. @default {80} */
  cols?: number;
  /** The height in rows. @default {24} */
  rows?: number;
  /**
   * Passes bytes unchanged in both directions, as `setRaw(true)` does.
   * @default {false}
   */
  raw?: boolean;
  /** Echoes input to the output. The default is `true`, unless `raw` is set. */
  echo?: boolean;
}

export const PTY_OPTIONS: readonly (keyof PtyOptions)[] = [
  "cols",
  "rows",
  "raw",
  "echo",
];

/** Options that only the library's own entry points can set. */
export interface InternalOptions {
  readonly modes?: Modes;
  /** Whether unread output can still be read after `close`. */
  readonly keepsUnreadOutput?: boolean;
  /** Whether the child's stdin is a socket to the host, not the terminal. */
  readonly hasControlSocket?: boolean;
  /** The rest of the command line, where a program gets one line. */
  readonly rawArguments?: string;
  /** A running child's sandbox, whose scratch folder and network this one shares. */
  readonly sharesSandboxOf?: SandboxHandle;
}

/** Validated options, with the default size filled in. */
export interface TerminalSettings extends InternalOptions {
  readonly size: Required<Size>;
  readonly raw: boolean;
  readonly echo: boolean | undefined;
}

const MAX_SIZE = 65535;

export function toSettings(options: PtyOptions): TerminalSettings {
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
    cols: checkInteger("cols", cols, MAX_SIZE),
    rows: checkInteger("rows", rows, MAX_SIZE),
    pixelWidth: checkInteger("pixelWidth", pixelWidth, MAX_SIZE),
    pixelHeight: checkInteger("pixelHeight", pixelHeight, MAX_SIZE),
  };
}

export function checkAttributes(
  changes: Partial<Attributes>,
): Partial<Attributes> {
  for (const [name, value] of Object.entries(checkObject("changes", changes))) {
    if (value === undefined) continue;
    if (!Object.hasOwn(ATTRIBUTES, name)) {
      throw new TypeError(`attribute ${show(name)} is unknown`);
    }
    const [kind] = ATTRIBUTES[name as keyof Attributes];
    if (kind === "character" && value === null) continue;
    const isByte = kind === "character" || kind === "count";
    if (isByte) checkInteger(name, value, 255);
    else checkBoolean(name, value);
  }
  return changes;
}
