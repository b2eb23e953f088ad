/** Reads the host's environment variables without a Deno permission. */
import { spin } from "../../libc/clock.ts";
import { systemError } from "../../libc/errno.ts";
import { decode, encode, stringAt, toCString } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import { os } from "../../os.ts";
import type { Variables } from "../../runtime/types.ts";
import { copyTerminated, type MemoryRegion } from "../peek.ts";

/** How long to wait for another thread that was interrupted in `setenv`. */
const SETENV_TIMEOUT_MS = 100;
const EQUALS = 0x3d;

let environAddress: number | undefined;
let cached: { entries: Uint8Array[]; variables: Variables } | undefined;
/** Checks that `cached` is still current, on systems where that is cheap. */
let isUnchanged: (() => boolean) | undefined;
let runtimeCopy: { pairs: readonly string[]; variables: Variables } | undefined;

/**
 * Returns the host's environment variables. The result is the same map for as
 * long as they do not change.
 */
export function hostVariables(): Variables {
  const pairs = system().runtime.variables?.();
  if (!pairs) return readEnviron();
  if (
    pairs.length !== runtimeCopy?.pairs.length ||
    pairs.some((text, at) => text !== runtimeCopy!.pairs[at])
  ) {
    const variables = new Map<string, string>();
    for (let at = 0; at < pairs.length; at += 2) {
      variables.set(pairs[at], exactValue(pairs[at], pairs[at + 1]));
    }
    runtimeCopy = { pairs, variables };
  }
  return runtimeCopy.variables;
}

/**
 * Returns a variable's value with any bytes that are not valid UTF-8, which the
 * runtime's copy has lost.
 */
function exactValue(name: string, text: string): string {
  if (text.includes("\0")) {
    throw new TypeError(`The host's variable ${name} must not contain NUL`);
  }
  if (!text.includes("\ufffd")) return text;
  const original = originalValue(name) ?? text;
  const isSame = new TextDecoder().decode(encode(original)) === text;
  return isSame ? original : text;
}

function originalValue(name: string): string | undefined {
  if (os().environAddress) return readEnviron().get(name);
  // This is FreeBSD, where only Bun runs. Bun never changes `environ`, so
  // `getenv` is safe.
  const address = Number(system().libc.getenv(toCString(name)));
  return address ? stringAt(address) : undefined;
}

/**
 * Reads `environ`. Another thread may be changing it, under a lock that this
 * code cannot take. A freed array shows up as unreadable memory or as entries
 * without `=`, and the read is then retried.
 */
function readEnviron(): Variables {
  if (isUnchanged?.()) return cached!.variables;
  let entries: Uint8Array[] | undefined;
  let isCached = false;
  spin(() => {
    if (!(entries = copyEntries())) return false;
    isCached = entries.length === cached?.entries.length &&
      entries.every((entry, index) => isEqual(entry, cached!.entries[index]));
    return isCached || entries.every((entry) => entry.includes(EQUALS));
  }, SETENV_TIMEOUT_MS);
  if (!entries) {
    isUnchanged = undefined;
    throw systemError("EAGAIN", "getenv", "read the host's variables", {
      reason: "another thread is changing them",
    });
  }
  if (isCached) return cached!.variables;

  const variables = new Map<string, string>();
  for (const entry of entries.map(decode)) {
    const equals = entry.indexOf("=");
    const name = entry.slice(0, equals);
    // As with `getenv`, the first entry for a name wins.
    if (equals > 0 && !variables.has(name)) {
      variables.set(name, entry.slice(equals + 1));
    }
  }
  return (cached = { entries, variables }).variables;
}

/**
 * Copies the entries of `environ`. The array is read twice, because `unsetenv`
 * can shift an entry so that one pass misses it, but not both.
 */
function copyEntries(): Uint8Array[] | undefined {
  const array = environPointer();
  const [earlier, later] = [copyPointers(), copyPointers()];
  if (!earlier || !later) return undefined;
  const pointers = [...new Set([...later, ...earlier])];
  const entries = copyTerminated(os().peek, pointers, 1);
  const toBytes = (values: number[]): Uint8Array =>
    new Uint8Array(BigUint64Array.from(values, BigInt).buffer);
  isUnchanged = entries && os().watchMemory?.([
    [environAddress!, toBytes([array])],
    [array, toBytes([...pointers, 0])],
    ...entries.flatMap((entry, index): MemoryRegion[] => [
      [pointers[index], entry],
      [pointers[index] + entry.length, Uint8Array.of(0)],
    ]),
  ]);
  return entries;
}

function copyPointers(): number[] | undefined {
  const address = environPointer();
  if (address === 0) return [];
  const [array] = copyTerminated(os().peek, [address], 8) ?? [];
  if (!array || environPointer() !== address) return undefined;
  const { buffer, byteOffset, length } = array;
  return Array.from(new BigUint64Array(buffer, byteOffset, length / 8), Number);
}

function environPointer(): number {
  const pointer = new BigUint64Array(1);
  system().libc.memcpy(pointer, environAddress ??= os().environAddress!(), 8);
  return Number(pointer[0]);
}

function isEqual(a: Uint8Array, b: Uint8Array): boolean {
  const { libc, runtime } = system();
  return a.length === b.length &&
    libc.memcmp(a, b, runtime.long(a.length)) === 0;
}
