/** The host's environment and directory, read without a Deno permission. */
import { systemError } from "../errno.ts";
import { decode, encode, fromCString, toCString } from "../strings.ts";
import { system } from "../system.ts";

const RTLD_LAZY = 1;

let environ: Uint32Array | undefined;
let copy = { bytes: new Uint8Array(0), address: 0 };

export function hostVariables(): Map<string, string> {
  const own = system().runtime.variables?.();
  if (!own) return readEnviron();
  const variables = new Map<string, string>();
  for (const name in own) {
    if (own[name] !== undefined) {
      variables.set(name, exactValue(name, own[name]));
    }
  }
  return variables;
}

/** The runtime's copy of a value has lost any bytes that were not UTF-8. */
function exactValue(name: string, value: unknown): string {
  const text = String(value);
  if (text.includes("\0")) {
    throw new TypeError(`The host's variable ${name} must not contain NUL`);
  }
  if (!text.includes("\ufffd")) return text;
  const original = readEnviron().get(name) ?? text;
  const isUnchanged = new TextDecoder().decode(encode(original)) === text;
  return isUnchanged ? original : text;
}

function readEnviron(): Map<string, string> {
  const variables = new Map<string, string>();
  for (const entry of decode(copyEnviron()).split("\0")) {
    const equals = entry.indexOf("=");
    const name = entry.slice(0, equals);
    // As for `getenv`, the first of two entries counts.
    if (equals > 0 && !variables.has(name)) {
      variables.set(name, entry.slice(equals + 1));
    }
  }
  return variables;
}

/** Every entry of `environ`, each ending with NUL. */
function copyEnviron(): Uint8Array {
  const { libc, runtime } = system();
  environ ??= new Uint32Array(runtime.view(environAddress(), 8));
  const pointer = new Uint32Array(2);
  let length = 0;
  for (let slot = toAddress(environ); slot !== 0; slot += 8) {
    libc.memcpy(pointer, slot, 8);
    const entry = toAddress(pointer);
    if (entry === 0) break;
    const room = copy.bytes.length - length;
    const end = Number(libc.memccpy(copy.address + length, entry, 0, room));
    if (end === 0) {
      const bytes = new Uint8Array(2 * copy.bytes.length + 16 * 1024);
      copy = { bytes, address: runtime.addressOf(bytes) };
      return copyEnviron();
    }
    length = end - copy.address;
  }
  return copy.bytes.subarray(0, length);
}

/** The executable may hold the variable in libc's place, so it is asked. */
function environAddress(): number {
  const { libc } = system();
  const executable = Number(libc.dlopen(null, RTLD_LAZY));
  return Number(libc.dlsym(executable, toCString("environ")));
}

function toAddress(halves: Uint32Array): number {
  return halves[0] + halves[1] * 2 ** 32;
}

export function hostDirectory(): string {
  const { libc, errno } = system();
  const buffer = new Uint8Array(4096);
  if (!Number(libc.getcwd(buffer, buffer.length))) {
    throw systemError(errno[0], "getcwd", "find the host's working directory");
  }
  return fromCString(buffer);
}
