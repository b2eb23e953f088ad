/**
 * Loads the emulator. The npm package, where it is an optional dependency, has
 * `xterm.cjs` in place of this file. The order of the imports matters.
 */
import * as headless from "@xterm/headless";
import { restorePool } from "./pool_off.ts";
import * as addon from "@xterm/addon-unicode-graphemes";

restorePool();

export type {
  IBuffer,
  IBufferCell,
  IBufferLine,
  Terminal as Xterm,
} from "@xterm/headless";

/** Both are CommonJS, which each runtime and bundler unwraps in its own way. */
const unwrap = <T extends object>(module: T): T =>
  (module as { default?: T }).default ?? module;

export const { Terminal } = unwrap(headless);
export const { UnicodeGraphemesAddon } = unwrap(addon);
