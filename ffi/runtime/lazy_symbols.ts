import type { Signature } from "./types.ts";

/**
 * Returns an object that binds each function when it is first used. A spawn
 * needs less than half of them. `bind` returns nothing for a missing one.
 */
export function lazySymbols(
  table: Record<string, Signature>,
  bind: (name: string, signature: Signature) => unknown,
): Record<string, unknown> {
  const symbols: Record<string, unknown> = {};
  for (const key in table) {
    const set = (value: unknown): unknown => {
      Object.defineProperty(symbols, key, { value, writable: true });
      return value;
    };
    const get = (): unknown => set(bind(table[key][2] ?? key, table[key]));
    Object.defineProperty(symbols, key, {
      get,
      set,
      configurable: true,
      enumerable: true,
    });
  }
  return symbols;
}
