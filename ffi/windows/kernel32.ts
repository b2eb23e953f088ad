/** Loads kernel32 on first use. */
import type { Bound } from "../libc/symbols.ts";
import { currentRuntime } from "../platform.ts";

// Only 32 bits of a handle count, so one is returned as an int and passed as a
// long, which extends its sign.
const handle = "long";
const wide = "buffer";
const out = "buffer";
/** An address outside JavaScript's heap, or 0. */
const address = "long";
const flags = "int";

// deno-fmt-ignore
const SYMBOLS = {
  GetLastError: ["int", []],
  CloseHandle: ["int", [handle]],
  LocalAlloc: ["address", [flags, /* size */ "long"]],
  LocalFree: ["address", [address]],
  Sleep: ["void", [/* ms */ "int"]],
  QueryPerformanceCounter: ["int", [out]],
  QueryPerformanceFrequency: ["int", [out]],
  GetModuleHandleW: ["address", [wide]],
  GetProcAddress: ["address", [/* module */ address, /* name */ "buffer"]],
  QueueUserWorkItem: ["int", [/* function */ address, /* argument */ address, flags]],
  GetEnvironmentStringsW: ["address", []],
  FreeEnvironmentStringsW: ["int", [address]],
  lstrlenW: ["int", [address]],
  GetFullPathNameW: ["int", [wide, /* size */ "int", out, /* file part */ address]],
  GetSystemDirectoryW: ["int", [out, /* size */ "int"]],
  GetFileAttributesW: ["int", [wide]],
  CreateNamedPipeW: ["int", [
    wide, /* open mode */ flags, /* pipe mode */ flags, /* instances */ "int",
    /* out size */ "int", /* in size */ "int", /* timeout */ "int", /* security */ address,
  ]],
  CreateFileW: ["int", [
    wide, /* access */ flags, /* sharing */ flags, /* security */ address,
    /* disposition */ "int", flags, /* template */ handle,
  ]],
  ReadFile: ["int", [handle, address, /* size */ "int", /* count */ address, /* overlapped */ address]],
  WriteFile: ["int", [handle, address, /* size */ "int", /* count */ address, /* overlapped */ address]],
  CancelIoEx: ["int", [handle, /* overlapped */ address]],
  CreateIoCompletionPort: ["int", [handle, /* port */ handle, /* key */ "long", /* threads */ "int"]],
  GetQueuedCompletionStatusEx: ["int", [
    handle, /* entries */ address, /* room */ "int", /* count */ address,
    /* timeout */ "int", /* alertable */ "int",
  ]],
  PostQueuedCompletionStatus: ["int", [handle, /* bytes */ "int", /* key */ "long", /* overlapped */ address]],
  CreatePseudoConsole: ["int", [/* size */ "int", /* input */ handle, /* output */ handle, flags, out]],
  ResizePseudoConsole: ["int", [/* console */ address, /* size */ "int"]],
  ClosePseudoConsole: ["void", [/* console */ address]],
  InitializeProcThreadAttributeList: ["int", [/* list */ "buffer", /* count */ "int", flags, /* size */ out]],
  UpdateProcThreadAttribute: ["int", [
    /* list */ "buffer", flags, /* attribute */ "long", /* value */ address,
    /* size */ "long", /* previous */ address, /* previous size */ address,
  ]],
  DeleteProcThreadAttributeList: ["void", [/* list */ "buffer"]],
  CreateProcessW: ["int", [
    /* file */ wide, /* command line */ wide, /* security */ address, /* security */ address,
    /* inherits handles */ "int", flags, /* variables */ wide, /* cwd */ wide,
    /* startup */ "buffer", out,
  ]],
  WaitForSingleObject: ["int", [handle, /* ms */ "int"]],
  GetExitCodeProcess: ["int", [handle, out]],
  CreateJobObjectW: ["int", [/* security */ address, /* name */ address]],
  SetInformationJobObject: ["int", [handle, /* class */ "int", "buffer", /* size */ "int"]],
  TerminateJobObject: ["int", [handle, /* code */ "int"]],
} as const;

/** From build 26100. */
const OPTIONAL = { ReleasePseudoConsole: ["int", [address]] } as const;

export const LIBRARY = "kernel32.dll";

export type Kernel32 = Bound<typeof SYMBOLS> & Partial<Bound<typeof OPTIONAL>>;

let loaded: Kernel32 | undefined;

export function kernel32(): Kernel32 {
  return loaded ??= load();
}

function load(): Kernel32 {
  const hot = ["GetLastError", "QueryPerformanceCounter"];
  const symbols = currentRuntime().open(
    LIBRARY,
    { ...SYMBOLS, ...OPTIONAL },
    hot,
  );
  // To bind GetLastError only after a failure would replace the error.
  if (symbols.GetLastError && symbols.CreatePseudoConsole) {
    return symbols as Kernel32;
  }
  throw new Error(
    "Cannot use pseudo-terminals: this Windows is unsupported; @openpt/pty needs version 1809 or later",
  );
}
