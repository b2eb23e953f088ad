/** Linux's `/proc`, through libc: Deno's file API wants `--allow-all` there. */
import { decode, stringAt, toCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { openPrivate } from "../unix/descriptor.ts";
import type { LinuxAbi } from "./abi.ts";

/** The answer for a process that has ended, and may have been what is sought. */
export const GONE = -1;
const MAX_PASSES = 8;

const scratch = new Uint8Array(new ArrayBuffer(4096));

/** The entries of any folder, if that can be read. */
export function listNames(path: string): string[] | undefined {
  const { abi: { dirent }, libc } = system<LinuxAbi>();
  const directory = Number(libc.opendir!(toCString(path)));
  if (!directory) return undefined;
  const names: string[] = [];
  for (let entry; (entry = Number(libc.readdir!(directory))) !== 0;) {
    names.push(stringAt(entry + dirent.d_name));
  }
  libc.closedir!(directory);
  return names;
}

/** The pids or descriptors in a folder. */
export function listNumbers(path: string): number[] | undefined {
  return listNames(path)?.map(Number).filter(Number.isInteger);
}

export function readText(path: string): string | undefined {
  return withFile(path, (fd) => {
    for (let text = "";;) {
      const count = system().libc.read(fd, scratch, scratch.length);
      if (count <= 0) return count === 0 ? text : undefined;
      text += decode(scratch.subarray(0, count));
    }
  });
}

export function readLink(path: string): string {
  const count = system().libc.readlink!(
    toCString(path),
    scratch,
    scratch.length,
  );
  return decode(scratch.subarray(0, Math.max(count, 0)));
}

/** Bytes of another process's memory. */
export function readMemory(
  task: string,
  address: number,
  size: number,
): Uint8Array | undefined {
  const bytes = new Uint8Array(size);
  return withFile(
    `${task}/mem`,
    (fd) =>
      system().libc.pread!(fd, bytes, size, address) === size
        ? bytes
        : undefined,
  );
}

/** From the `stat` of a process's or a thread's folder. Anyone may read it. */
export function statOf(
  task: string,
): { name: string; state: string; flags: number } | undefined {
  const stat = readText(`${task}/stat`);
  if (!stat) return undefined;
  const nameEnd = stat.lastIndexOf(")");
  const fields = stat.slice(nameEnd + 2).split(" ");
  const name = stat.slice(stat.indexOf("(") + 1, nameEnd).toWellFormed();
  return { name, state: fields[0], flags: Number(fields[6]) };
}

/** A process whose first thread has ended looks like a zombie. */
export function isAlive(pid: number): boolean {
  return statOf(`/proc/${pid}`)?.state !== "Z" ||
    listNumbers(`/proc/${pid}/task`)?.length !== 1;
}

/**
 * The distinct answers that `ask` gives for all processes, or nothing while in
 * doubt. One that forks and exits can slip between a listing and the question
 * about it, so the list is read again until none has gone that way.
 */
export function searchProcesses(
  classify: (pid: number) => number | undefined,
): number[] | undefined {
  const visited = new Set<number>();
  const found = new Set<number>();
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const pids = listNumbers("/proc");
    let isUncertain = !pids;
    for (const pid of pids ?? []) {
      if (visited.has(pid)) continue;
      visited.add(pid);
      const result = classify(pid);
      if (result === GONE) isUncertain = true;
      else if (result !== undefined) found.add(result);
    }
    if (found.size > 0 || !isUncertain) return [...found];
  }
}

function withFile<T>(path: string, use: (fd: number) => T): T | undefined {
  const { abi, libc } = system();
  const fd = openPrivate(path, abi.constants.O_RDONLY);
  if (fd < 0) return undefined;
  try {
    return use(fd);
  } finally {
    libc.close(fd);
  }
}
