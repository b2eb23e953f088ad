/** Loads the emulator, which is an optional dependency. */
import { Buffer } from "node:buffer";

export type { IBufferCell, Terminal as Xterm } from "@xterm/headless";

async function load() {
  // The add-on reads its table from the start of Buffer's shared pool, wherever
  // the table lies. On Node it then gets widths wrong, and allocates gigabytes.
  const { poolSize } = Buffer;
  Buffer.poolSize = 0;
  try {
    const headless = await import("@xterm/headless");
    const addon = await import("@xterm/addon-unicode-graphemes");
    // They are CommonJS, which each runtime and bundler unwraps in its own way.
    return { ...headless, ...headless.default, ...addon, ...addon.default };
  } catch (cause) {
    throw new Error(
      "Cannot load @openpt/pty/screen: install @xterm/headless and @xterm/addon-unicode-graphemes",
      { cause },
    );
  } finally {
    Buffer.poolSize = poolSize;
  }
}

export const { Terminal, UnicodeGraphemesAddon } = await load();
