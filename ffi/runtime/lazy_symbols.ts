import type { Signature } from "./types.ts";

/**
 * Returns an object that binds each function when it is first used. A spawn
 * needs less than half of them. `bind` returns nothing for a missing one.
 */
export function lazySymbols(
  table: Record<string, Signature>,
  bind: (name: string, signature: Signature) => unknown,
): Record<string, unknown> {
  // Only a first use reaches the prototype, so later ones are plain lookups.
  const get = (_: object, key: string): unknown =>
    Object.hasOwn(table, key)
      ? symbols[key] = bind(table[key][2] ?? key, table[key])
      : undefined;
  const symbols: Record<string, unknown> = Object.create(
    new Proxy({}, { get }),
  );
  return symbols;
}
