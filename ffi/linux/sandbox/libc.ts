/** The libc functions that only a sandbox needs. They are bound on first use. */
import type { Bound } from "../../libc/symbols.ts";
import { system } from "../../libc/system.ts";

const fd = "int";
const path = "buffer";
const flags = "int";

// deno-fmt-ignore
export const sandboxSymbols = {
  mkdtemp: ["address", [path]],
  mkdir: ["int", [path, /* mode */ "int"]],
  rmdir: ["int", [path]],
  creat: ["int", [path, /* mode */ "int"]],
  symlink: ["int", [/* target */ path, path]],
  socket: ["int", [/* family */ "int", /* type */ "int", /* protocol */ "int"]],
  connect: ["int", [fd, /* address */ "buffer", /* size */ "int"]],
  accept4: ["int", [fd, /* address */ "buffer", /* size */ "buffer", flags]],
  getsockopt: ["int", [fd, /* level */ "int", /* name */ "int", "buffer", /* size */ "buffer"]],
  setsockopt: ["int", [fd, /* level */ "int", /* name */ "int", "buffer", /* size */ "int"]],
  recv: ["int", [fd, "buffer", /* size */ "long", flags]],
  recvmsg: ["int", [fd, /* message */ "buffer", flags]],
  send: ["int", [fd, "buffer", /* size */ "long", flags]],
  shutdown: ["int", [fd, /* how */ "int"]],
} as const;

let bound: Bound<typeof sandboxSymbols> | undefined;

export function sandboxLibc(): Bound<typeof sandboxSymbols> {
  const { abi, runtime } = system();
  return bound ??= runtime.open(abi.libc, sandboxSymbols) as Bound<
    typeof sandboxSymbols
  >;
}
