/** Argument checks. Each error names the argument and what it was. */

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
  most: number,
  least = 0,
): number {
  if (typeof value !== "number") throw wrongType(name, "a number", value);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new RangeError(
    `${name} must be an integer from ${least} to ${most}, not ${value}`,
  );
}

/** A number of bytes or characters, or `Infinity` for no limit. */
export function checkLimit(name: string, value: unknown, least = 0): number {
  if (value === Infinity) return value;
  return checkInteger(name, value, Number.MAX_SAFE_INTEGER, least);
}

/** Milliseconds, or `Infinity` for never. */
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

/** The `signal` of an options object that may be absent. */
export function signalOf(
  options: { signal?: AbortSignal } | undefined,
): AbortSignal | undefined {
  if (options === undefined) return undefined;
  const { signal } = checkObject("options", options);
  if (signal === undefined || signal instanceof AbortSignal) return signal;
  throw wrongType("signal", "an AbortSignal", signal);
}

/** A string that C will receive unchanged. The value may be a secret. */
export function checkCString(name: string, value: unknown): string {
  const text = checkString(name, value);
  if (text.includes("\0")) throw new TypeError(`${name} must not contain NUL`);
  if (!text.isWellFormed()) {
    throw new TypeError(`${name} must not contain a lone surrogate`);
  }
  return text;
}

export function checkPath(name: string, value: unknown): string {
  if (value instanceof URL) {
    const isLocalFile = value.protocol === "file:" && !value.host;
    if (!isLocalFile || /%2f/i.test(value.pathname)) {
      throw wrongType(name, "a local file: URL", value.href);
    }
    try {
      value = decodeURIComponent(value.pathname);
    } catch {
      throw wrongType(name, "a URL with UTF-8 escapes", String(value));
    }
  }
  if (value === "") throw new TypeError(`${name} must not be empty`);
  return checkCString(name, value);
}

const encoder = new TextEncoder();

export function toBytes(name: string, data: unknown): Uint8Array {
  // Test runners make arrays in realms of their own, where `instanceof` fails.
  const tag = ArrayBuffer.isView(data) && Reflect.get(data, Symbol.toStringTag);
  if (tag === "Uint8Array") return data as Uint8Array;
  if (typeof data === "string") return encoder.encode(data);
  throw wrongType(name, "a string or a Uint8Array", data);
}

/** Anything that can be read passes, as tests have stand-ins. */
export function checkPty<T extends { read: unknown }>(pty: T): T {
  if (typeof pty?.read === "function") return pty;
  throw wrongType("pty", "a Pty, such as child.pty", pty);
}
