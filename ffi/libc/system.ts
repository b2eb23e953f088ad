/** Loads libc on first use. */
import { type Platform, platform } from "../platform.ts";
import type { Abi } from "./abi.ts";
import { HOT_SYMBOLS, type Libc, optional, required } from "./symbols.ts";

export interface System<Table extends Abi = Abi> extends Platform {
  readonly abi: Table;
  readonly libc: Libc;
  /** This thread's errno. Read `[0]` immediately after the call that failed. */
  readonly errno: Int32Array;
}

let loaded: System | undefined;

/**
 * Returns libc and the platform's tables, or throws if the platform is
 * unsupported. OS-specific code passes the type of its own ABI table, as in
 * `system<LinuxAbi>()`.
 */
export function system<Table extends Abi = Abi>(): System<Table> {
  return (loaded ??= load()) as System<Table>;
}

function load(): System {
  const found = platform();
  if (typeof found === "string") {
    throw new Error(`Cannot use pseudo-terminals: ${found}`);
  }
  const { runtime, abi } = found;
  const libc = runtime.open(
    abi.libc,
    { ...required, ...optional },
    HOT_SYMBOLS,
  ) as Libc;
  const errnoAddress = Number(libc[abi.errnoLocation]!());
  const errno = new Int32Array(runtime.view(errnoAddress, 4));
  return { runtime, abi, libc, errno };
}
