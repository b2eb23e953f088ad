/** Environment variables, whose names ignore case on Windows. */
import { currentRuntime } from "../platform.ts";
import type { Variables } from "../runtime/types.ts";
import { kernel32 } from "./kernel32.ts";
import { fromWide } from "./memory.ts";

/** Winsock and much else fail to start without it. */
const ALWAYS_KEPT = "SystemRoot";

export function hostVariables(): Variables {
  const pairs = currentRuntime().variables?.() ?? readBlock();
  const variables = new Map<string, string>();
  for (let at = 0; at < pairs.length; at += 2) {
    // A name such as `=C:` holds a drive's directory, for cmd.exe.
    if (!/^[^=]+$/.test(pairs[at])) continue;
    variables.set(variableName(variables, pairs[at]), pairs[at + 1]);
  }
  return variables;
}

export function variableName(variables: Variables, name: string): string {
  const wanted = fold(name);
  for (const known of variables.keys()) {
    if (fold(known) === wanted) return known;
  }
  return name;
}

export function valueOf(
  variables: Variables,
  name: string,
): string | undefined {
  return variables.get(variableName(variables, name));
}

/** Returns the sorted block that `CreateProcessW` takes, without its last NUL. */
export function toBlock(variables: Variables): string {
  const entries = [...variables];
  if (valueOf(variables, ALWAYS_KEPT) === undefined) {
    entries.push([ALWAYS_KEPT, valueOf(hostVariables(), ALWAYS_KEPT) ?? ""]);
  }
  return entries.sort(([a], [b]) => fold(a) < fold(b) ? -1 : 1)
    .map(([name, value]) => `${name}=${value}\0`).join("");
}

/** Windows changes the case of each character by itself, so ß stays. */
function fold(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return [...name].map((one) =>
    one.toUpperCase().length > one.length ? one : one.toUpperCase()
  ).join("");
}

/** Returns alternating names and values. It needs no permission of Deno's. */
function readBlock(): string[] {
  const k = kernel32();
  const block = Number(k.GetEnvironmentStringsW());
  const pairs: string[] = [];
  for (
    let at = block, length;
    (length = k.lstrlenW(at)) > 0;
    at += 2 * length + 2
  ) {
    const entry = fromWide(currentRuntime().view(at, 2 * length), length);
    const equals = entry.indexOf("=", 1);
    if (equals > 0) pairs.push(entry.slice(0, equals), entry.slice(equals + 1));
  }
  k.FreeEnvironmentStringsW(block);
  return pairs;
}
