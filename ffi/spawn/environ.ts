/** The host's environment and directory, read without a Deno permission. */
import { systemError } from "../errno.ts";
import { copyCString, encode, fromCString, toCString } from "../strings.ts";
import { system } from "../system.ts";

const RTLD_LAZY = 1;

/** A copy of `environ`. */
interface Snapshot {
  readonly address: bigint;
  /** Ends with NULL. */
  readonly pointers: BigUint64Array;
  readonly entries: readonly Uint8Array[];
  readonly variables: ReadonlyMap<string, string>;
}

let environ: BigUint64Array | undefined;
let snapshot: Snapshot | undefined;

export function hostVariables(): Map<string, string> {
  const own = system().runtime.variables?.();
  if (!own) return new Map(readEnviron());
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

/** Checking that nothing has changed is much faster than reading again. */
function readEnviron(): ReadonlyMap<string, string> {
  const { libc, runtime } = system();
  environ ??= new BigUint64Array(runtime.view(environAddress(), 8));
  const address = environ[0];
  if (address === 0n) return new Map();
  const isCurrent = ({ pointers, entries }: Snapshot): boolean =>
    libc.memcmp(address, pointers, pointers.byteLength) === 0 &&
    entries.every((entry, index) => libc.strcmp(pointers[index], entry) === 0);
  if (snapshot?.address !== address || !isCurrent(snapshot)) {
    snapshot = takeSnapshot(address);
  }
  return snapshot.variables;
}

function takeSnapshot(address: bigint): Snapshot {
  const pointers: bigint[] = [];
  const pointer = new BigUint64Array(1);
  do {
    system().libc.memcpy(pointer, Number(address) + 8 * pointers.length, 8);
    pointers.push(pointer[0]);
  } while (pointer[0] !== 0n);

  const entries = pointers.slice(0, -1).map((at) => copyCString(Number(at)));
  const variables = new Map<string, string>();
  for (const entry of entries.map(fromCString)) {
    const equals = entry.indexOf("=");
    const name = entry.slice(0, equals);
    // As for `getenv`, the first of two entries counts.
    if (equals > 0 && !variables.has(name)) {
      variables.set(name, entry.slice(equals + 1));
    }
  }
  return {
    address,
    pointers: BigUint64Array.from(pointers),
    entries,
    variables,
  };
}

/** The executable may hold the variable in libc's place, so it is asked. */
function environAddress(): number {
  const { libc } = system();
  const executable = Number(libc.dlopen(null, RTLD_LAZY));
  return Number(libc.dlsym(executable, toCString("environ")));
}

export function hostDirectory(): string {
  const { libc, errno } = system();
  const buffer = new Uint8Array(4096);
  if (!Number(libc.getcwd(buffer, buffer.length))) {
    throw systemError(errno[0], "getcwd", "find the host's working directory");
  }
  return fromCString(buffer);
}
