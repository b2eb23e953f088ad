import { quote } from "../libc/error.ts";
import { currentRuntime } from "../platform.ts";
import type { Program } from "../unix/spawn/types.ts";
import { toCommandLine } from "./command_line.ts";
import { toBlock } from "./environment.ts";
import { check, win32Error } from "./errors.ts";
import { kernel32 } from "./kernel32.ts";
import { fixedBytes, toLongs, toWide } from "./memory.ts";

/** `PROC_THREAD_ATTRIBUTE_`s. */
const [PSEUDOCONSOLE, JOB_LIST] = [0x20016, 0x2000d];
/** Much more than a list of two attributes takes. */
const LIST_SIZE = 256;
/** The size of `STARTUPINFOEXW`, and where its flags and its list are. */
export const STARTUP = { size: 112, flags: 60, list: 104 } as const;
const STARTF_USESTDHANDLES = 0x100;
const EXTENDED_STARTUPINFO_PRESENT = 0x80000;
const CREATE_UNICODE_ENVIRONMENT = 0x400;

/** The list holds this array's address, so it must not be collected. */
const jobs = toLongs(0);

/** Starts `program` on a console and in a job. It inherits no handle. */
export function createProcess(
  program: Program,
  rawArguments: string | undefined,
  console: number,
  job: number,
): { handle: number; pid: number } {
  const k = kernel32();
  const { addressOf } = currentRuntime();
  const action = `spawn ${quote(program.name)}`;
  const { path, cwd: folder, line } = toCommandLine(program, rawArguments);
  const [file, text] = [toWide(path), toWide(line)];
  const variables = toWide(toBlock(program.variables));
  const cwd = folder === undefined ? null : toWide(folder);
  const flags = EXTENDED_STARTUPINFO_PRESENT | CREATE_UNICODE_ENVIRONMENT;
  const created = new Int32Array(new ArrayBuffer(24));

  const list = fixedBytes(LIST_SIZE);
  const startup = fixedBytes(STARTUP.size);
  const fields = new DataView(startup.buffer);
  fields.setUint32(0, STARTUP.size, true);
  // With null handles. Without it, a redirected host gets the child's output.
  fields.setUint32(STARTUP.flags, STARTF_USESTDHANDLES, true);
  fields.setBigUint64(STARTUP.list, BigInt(addressOf(list)), true);
  jobs.set(toLongs(job));
  const hasList = k.InitializeProcThreadAttributeList(
    list,
    2,
    0,
    toLongs(LIST_SIZE),
  );
  check(hasList, "InitializeProcThreadAttributeList", action);
  try {
    for (
      const [name, value] of [[PSEUDOCONSOLE, console], [
        JOB_LIST,
        addressOf(jobs),
      ]]
    ) {
      const isSet = k.UpdateProcThreadAttribute(list, 0, name, value, 8, 0, 0);
      check(isSet, "UpdateProcThreadAttribute", action);
    }
    if (
      !k.CreateProcessW(
        file,
        text,
        0,
        0,
        0,
        flags,
        variables,
        cwd,
        startup,
        created,
      )
    ) {
      throw win32Error(
        k.GetLastError(),
        "CreateProcessW",
        action,
        program.path,
      );
    }
  } finally {
    k.DeleteProcThreadAttributeList(list);
  }
  const [handle, , thread, , pid] = created;
  k.CloseHandle(thread);
  return { handle, pid: pid >>> 0 };
}
