/**
 * Reads and writes a terminal's `struct termios`. This uses ioctl directly,
 * because glibc's `tcsetattr` makes three system calls where one is enough.
 */
import { check } from "../libc/errno.ts";
import { system } from "../libc/system.ts";
import {
  ALL_MODES,
  ATTRIBUTES,
  type Attributes,
  type Modes,
} from "./attributes.ts";
import { ioctl } from "./descriptor.ts";

/** An immutable `struct termios`, which is opaque outside this file. */
export type Termios = Uint8Array & { readonly termios?: never };

export function getTermios(fd: number): Termios {
  const { get, layout } = system().abi.termios;
  const termios = new Uint8Array(new ArrayBuffer(layout.size));
  check(ioctl(fd, get, termios), "tcgetattr", "read the terminal's modes");
  return termios;
}

let scratch: Uint32Array | undefined;

/** Each write calls this function, so it allocates nothing. */
export function isCanonical(fd: number): boolean {
  const { get, layout, constants } = system().abi.termios;
  scratch ??= new Uint32Array(new ArrayBuffer(layout.size));
  return ioctl(fd, get, scratch) === 0 &&
    (scratch[layout.c_lflag / 4] & constants.ICANON) !== 0;
}

export function setTermios(fd: number, termios: Termios): void {
  const { set } = system().abi.termios;
  check(ioctl(fd, set, termios), "tcsetattr", "set the terminal's modes");
}

export function toAttributes(termios: Termios): Attributes {
  const { layout, constants } = system().abi.termios;
  const view = new DataView(termios.buffer);
  const attributes: Record<string, boolean | number | null> = {};
  for (const [name, [kind, cName]] of Object.entries(ATTRIBUTES)) {
    if (kind === "character" || kind === "count") {
      const byte = termios[layout.c_cc + constants[cName]];
      const off = kind === "character" && byte === constants._POSIX_VDISABLE;
      attributes[name] = off ? null : byte;
    } else {
      const flags = view.getUint32(layout[kind], true);
      attributes[name] = (flags & constants[cName]) !== 0;
    }
  }
  return attributes as unknown as Attributes;
}

/** Returns a copy of `termios` with `changes` applied. */
export function withAttributes(termios: Termios, changes: Modes): Termios {
  const { layout, constants } = system().abi.termios;
  const changed = termios.slice();
  const view = new DataView(changed.buffer);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) continue;
    const [kind, cName] = ALL_MODES[name as keyof Modes];
    if (kind === "character" || kind === "count") {
      changed[layout.c_cc + constants[cName]] = (value as number | null) ??
        constants._POSIX_VDISABLE;
    } else {
      const others = view.getUint32(layout[kind], true) & ~constants[cName];
      view.setUint32(
        layout[kind],
        others | (value ? constants[cName] : 0),
        true,
      );
    }
  }
  return changed;
}
