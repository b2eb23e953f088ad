/** Argument validation. Each error names the argument and its value. */
import { backend, toUtf8 } from "../ffi/mod.ts";

/** Returns a short description of `value` for an error message. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  }
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return Array.isArray(value) ? "an array" : "an object";
}

export function wrongType(
  name: string,
  wanted: string,
  value: unknown,
): TypeError {
  return new TypeError(`${name} must be ${wanted}, not ${show(value)}`);
}

export function checkObject<T>(name: string, value: T): T {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    return value;
  }
  throw wrongType(name, "an object", value);
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== "boolean") throw wrongType(name, "a boolean", value);
  return value;
}

export function checkString(name: string, value: unknown): string {
  if (typeof value !== "string") throw wrongType(name, "a string", value);
  return value;
}

export function checkInteger(
  name: string,
  value: unknown,
  max: number,
  min = 0,
): number {
  if (typeof value !== "number") throw wrongType(name, "a number", value);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(
    `${name} must be an integer from ${min} to ${max}, not ${value}`,
  );
}

/** Checks a number of bytes or characters. `Infinity` means no limit. */
export function checkLimit(name: string, value: unknown, min = 0): number {
  if (value === Infinity) return value;
  return checkInteger(name, value, Number.MAX_SAFE_INTEGER, min);
}

/** Checks a duration in milliseconds. `Infinity` means never. */
export function checkDuration(name: string, value: unknown): number {
  if (typeof value !== "number") throw wrongType(name, "a number", value);
  if (value >= 0) return value;
  throw new RangeError(`${name} must be 0 ms or more, not ${value}`);
}

export function checkChoice<const T extends string>(
  name: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (choices.includes(value as T)) return value as T;
  throw wrongType(name, choices.map(show).join(" or "), value);
}

export function checkSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined || signal instanceof AbortSignal) return signal;
  throw wrongType("signal", "an AbortSignal", signal);
}

/**
 * Checks that a string can be passed to C unchanged. The errors leave out its
 * text, which may be a secret.
 */
export function checkCString(name: string, value: unknown): string {
  const text = checkString(name, value);
  if (text.includes("\0")) throw new TypeError(`${name} must not contain NUL`);
  if (!text.isWellFormed()) {
    throw new TypeError(`${name} must not contain a lone surrogate`);
  }
  return text;
}

/** Checks a path or a `file:` URL, and returns the path. */
export function checkPath(name: string, value: unknown): string {
  if (value instanceof URL) {
    value = pathOfUrl(name, value);
  }
  if (value === "") throw new TypeError(`${name} must not be empty`);
  return checkCString(name, value);
}

function pathOfUrl(name: string, url: URL): string {
  let pathname: string;
  try {
    pathname = decodeURIComponent(url.pathname);
  } catch {
    throw wrongType(name, "a URL with UTF-8 escapes", url.href);
  }
  const isFile = url.protocol === "file:" && !/%2f/i.test(url.pathname);
  const path = isFile ? backend().pathOfUrl(url.host, pathname) : undefined;
  if (path === undefined) throw wrongType(name, "a local file: URL", url.href);
  return path;
}

/** Returns a `Uint8Array` as it is, or a string encoded as UTF-8. */
export function toBytes(name: string, data: unknown): Uint8Array {
  // Test runners create arrays in other realms, where `instanceof` fails.
  const tag = ArrayBuffer.isView(data) && Reflect.get(data, Symbol.toStringTag);
  if (tag === "Uint8Array") return data as Uint8Array;
  if (typeof data === "string") return toUtf8(data);
  throw wrongType(name, "a string or a Uint8Array", data);
}

/**
 * Rejects a key that is not in `keys`, unless its value is `undefined`. A
 * misspelt option would otherwise do nothing, which may leave a child
 * unconfined.
 */
export function checkKeys<T extends object>(
  name: string,
  value: T,
  keys: readonly string[],
): T {
  for (const key in checkObject(name, value)) {
    if (keys.includes(key) || value[key] === undefined) continue;
    throw new TypeError(
      `${name} has no key ${show(key)}; its keys are ${keys.join(", ")}`,
    );
  }
  return value;
}

export function checkOptions<T extends object>(
  options: T,
  keys: readonly string[],
): T {
  return checkKeys("options", options, keys);
}
