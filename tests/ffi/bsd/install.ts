// With PTY_TEST_MODEL set, makes the library take Linux for macOS or FreeBSD,
// with a model of that system as its libc. Import it before the library is
// used, in each process and Worker. Tests reach Linux itself as libc.so.6.
import process from "node:process";
import { platform } from "../../../ffi/platform.ts";
import { bind } from "./bind.ts";
import { build } from "./build.ts";
import { MODEL, type Model } from "./models.ts";

export { MODEL };

/**
 * Sets how long a slave's last close waits for a reader, for this process.
 * Returns the limit as it was.
 */
export function setDrainLimit(ms: number): number {
  const libc = bind(MODEL!.libcNames[0], { model_set_drain_limit: ["i32"] });
  const before = libc.symbols.model_set_drain_limit(ms);
  libc.close();
  return before;
}

/** The library remembers what it detects, so the disguise can be brief. */
function detectAs({ os, arch }: Model): void {
  const { Deno: deno } = globalThis as { Deno?: { build: object } };
  const disguises: [object, string, unknown][] = deno
    ? [[deno, "build", {
      ...deno.build,
      os,
      arch: arch === "x64" ? "x86_64" : "aarch64",
    }]]
    : [[process, "platform", os], [process, "arch", arch]];
  const restores = disguises.map(([owner, key, value]) => {
    const original = Object.getOwnPropertyDescriptor(owner, key)!;
    Object.defineProperty(owner, key, { value, configurable: true });
    return () => Object.defineProperty(owner, key, original);
  });
  try {
    const found = platform();
    if (typeof found === "string" || found.abi.os !== os) {
      throw new Error(
        "The model must be imported before the library detects the system",
      );
    }
  } finally {
    restores.forEach((restore) => restore());
  }
}

if (MODEL) {
  bind(build(MODEL), { bsd_kqueue: [] }).close();
  detectAs(MODEL);
}
