/**
 * Reads `/proc` through libc, because Deno's file API needs `--allow-all`
 * there.
 */
import { decode, stringAt, toCString } from "../libc/strings.ts";
import { system } from "../libc/system.ts";
import { openPrivate } from "../unix/descriptor.ts";
import type { LinuxAbi } from "./abi.ts";

/**
 * The result that a `searchProcesses` callback returns for a process that has
 * exited, and might have been a match.
 */
export const GONE = -1;
const MAX_PASSES = 8;
const PF_FORKNOEXEC = 0x40;

const scratch = new Uint8Array(new ArrayBuffer(4096));

/** Returns the names in any directory, or `undefined` if it is unreadable. */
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

/** Returns the numeric names in a directory, such as pids or descriptors. */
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

/** Returns a symlink's target, or "" if `path` is not a readable symlink. */
export function readLink(path: string): string {
  const count = system().libc.readlink!(
    toCString(path),
    scratch,
    scratch.length,
  );
  return decode(scratch.subarray(0, Math.max(count, 0)));
}

/** A path to the host's executable that works even after that is replaced. */
export function ownExecutable(): string | undefined {
  const path = "/proc/self/exe";
  return readLink(path) ? path : undefined;
}

/** Reads another process's memory. `task` is its directory in `/proc`. */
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

export interface Stat {
  readonly pid: number;
  readonly name: string;
  readonly state: string;
  readonly parent: number;
  readonly group: number;
  /** Whether the process has forked, and not yet executed a program. */
  readonly isBeforeExec: boolean;
  /** Bit n - 1 is set if signal n has a handler. */
  readonly caught: number;
  /** Bit n - 1 is set if signal n is ignored. */
  readonly ignored: number;
  /** When it started, in ticks since the boot. */
  readonly startTick: number;
}

/**
 * Parses the `stat` file in the `/proc` directory of a process or thread. Any
 * user may read that file.
 */
export function statOf(task: string): Stat | undefined {
  const stat = readText(`${task}/stat`);
  if (!stat) return undefined;
  const nameEnd = stat.lastIndexOf(")");
  const fields = stat.slice(nameEnd + 2).split(" ");
  return {
    pid: parseInt(stat),
    name: stat.slice(stat.indexOf("(") + 1, nameEnd).toWellFormed(),
    // X is a zombie that is being reaped.
    state: fields[0] === "X" ? "Z" : fields[0],
    parent: Number(fields[1]),
    group: Number(fields[2]),
    isBeforeExec: (Number(fields[6]) & PF_FORKNOEXEC) !== 0,
    caught: Number(fields[31]),
    ignored: Number(fields[30]),
    startTick: Number(fields[19]),
  };
}

/**
 * Returns false only for a true zombie. A process whose main thread has exited
 * also has state Z, but still has other threads.
 */
export function isAlive(pid: number): boolean {
  return statOf(`/proc/${pid}`)?.state !== "Z" ||
    listNumbers(`/proc/${pid}/task`)?.length !== 1;
}

/**
 * Calls `classify` for every process, and returns the distinct results, or
 * `undefined` if the search is inconclusive. A process can fork and exit
 * between the listing and its check, and so hide its child. So if nothing is
 * found, `/proc` is listed again until a pass meets no process that is `GONE`.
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
