/**
 * Deno internals that have no public API. Each is optional, so that the rest of
 * the library still works if Deno removes one.
 */
interface Core {
  refOpPromise?(promise: Promise<unknown>): void;
  unrefOpPromise?(promise: Promise<unknown>): void;
  resources?(): Record<number, string>;
}

export function core(): Core {
  const { internal } = Deno as unknown as { internal: symbol };
  return Reflect.get(Deno, internal)?.core ?? {};
}
