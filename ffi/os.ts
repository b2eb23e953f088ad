/**
 * Selects the OS-specific behaviour. `unix/os_interface.ts` lists the steps for
 * a new system.
 */
import { darwin } from "./bsd/darwin.ts";
import { freebsd } from "./bsd/freebsd.ts";
import { system } from "./libc/system.ts";
import { linux } from "./linux/os.ts";
import type { Os } from "./unix/os_interface.ts";

const SYSTEMS = { linux, darwin, freebsd };

/** Returns the current system's `Os`. This loads libc on first use. */
export function os(): Os {
  return SYSTEMS[system().abi.os];
}
