import { toCString } from "../strings.ts";
import { system } from "../system.ts";

const RTLD_LAZY = 1;

/** The executable may hold the variable in libc's place, so it is asked. */
export function environAddress(): number {
  const { libc } = system();
  const executable = Number(libc.dlopen(null, RTLD_LAZY));
  return Number(libc.dlsym(executable, toCString("environ")));
}
