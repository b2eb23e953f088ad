import type {
  IOpenTerminal,
  IPty,
  IPtyForkOptions,
  IPtyOpenOptions,
  IWindowsPtyForkOptions,
} from "./types.cjs";

export * from "./types.cjs";

/**
 * Starts `file` in a new terminal. If `file` cannot be run, the child prints
 * the reason and exits with 1.
 */
export function spawn(
  file: string,
  args?: string[] | string,
  options?: IPtyForkOptions | IWindowsPtyForkOptions,
): IPty;
export { spawn as createTerminal, spawn as fork };

/** Opens a terminal without a child. */
export function open(options?: IPtyOpenOptions): IOpenTerminal;
