import { darwin } from "./bsd/darwin.ts";
import { freebsd } from "./bsd/freebsd.ts";
import { system } from "./libc/system.ts";
import { linux } from "./linux/os.ts";
import type { Os } from "./unix/os_interface.ts";

const SYSTEMS = { linux, darwin, freebsd };

export function os(): Os {
  return SYSTEMS[system().abi.os];
}
