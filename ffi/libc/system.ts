/** Loads libc on first use. */
import { type Platform, platform } from "../platform.ts";
import type { Abi } from "./abi.ts";
import { type Libc, optional, required } from "./symbols.ts";

export interface System<Table extends Abi = Abi> extends Platform {
  readonly abi: Table;
  readonly libc: Libc;
  /** This thread's errno. Read `[0]` straight after the call that failed. */
  readonly errno: Int32Array;
}

let loaded: System | undefined;

/** Code in a system's own folder names its table's type, as in `system<LinuxAbi>()`. */
export function system<Table extends Abi = Abi>(): System<Table> {
  return (loaded ??= load()) as System<Table>;
}

function load(): System {
  const found = platform();
  if (typeof found === "string") {
    throw new Error(`Cannot use pseudo-terminals: ${found}`);
  }
  const { runtime, abi } = found;
  const libc = runtime.open(abi.libc, { ...required, ...optional }) as Libc;
  const errnoAddress = Number(libc[abi.errnoLocation]!());
  const errno = new Int32Array(runtime.view(errnoAddress, 4));
  return { runtime, abi, libc, errno };
}
