import { system } from "../system.ts";
import { darwin } from "./darwin.ts";
import { freebsd } from "./freebsd.ts";
import { linux } from "./linux.ts";
import type { Os } from "./types.ts";

const SYSTEMS = { linux, darwin, freebsd };

export function os(): Os {
  return SYSTEMS[system().abi.os];
}
