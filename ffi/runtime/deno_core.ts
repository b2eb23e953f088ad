/** What Deno has no public API for. Should any of it go, the rest still works. */
interface Core {
  refOpPromise?(promise: Promise<unknown>): void;
  unrefOpPromise?(promise: Promise<unknown>): void;
  resources?(): Record<number, string>;
}

export function core(): Core {
  const { internal } = Deno as unknown as { internal: symbol };
  return Reflect.get(Deno, internal)?.core ?? {};
}
