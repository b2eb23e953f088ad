import { stringAt, toCString } from "./strings.ts";
import { system } from "./system.ts";

/** The pids or descriptors in a folder of `/proc`, if that can be read. */
export function listNumbers(path: string): number[] | undefined {
  const { abi: { dirent }, libc } = system();
  const directory = dirent && Number(libc.opendir!(toCString(path)));
  if (!directory) return undefined;
  const numbers: number[] = [];
  for (let entry; (entry = Number(libc.readdir!(directory))) !== 0;) {
    numbers.push(Number(stringAt(entry + dirent.d_name)));
  }
  libc.closedir!(directory);
  return numbers.filter(Number.isInteger);
}
