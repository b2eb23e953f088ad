/** Deno needs `--v8-flags=--expose-gc` for this. */
export async function collectGarbage(): Promise<void> {
  // What a finished call left behind is only free once the loop has run.
  await new Promise((resolve) => setTimeout(resolve, 20));
  const { Bun: bun, gc } = globalThis as {
    Bun?: { gc(now: true): void };
    gc?(): void;
  };
  if (bun) bun.gc(true);
  else gc!();
}
