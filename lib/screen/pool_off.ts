/**
 * As it loads, the graphemes add-on decodes its table with `Buffer.from`, and
 * then reads it from the start of Buffer's shared pool, wherever the table
 * lies. On Node it then gets widths wrong, and allocates gigabytes. So the pool
 * is off from this module until `xterm.ts`, with no other code run in between.
 */
import { Buffer } from "node:buffer";

const { poolSize } = Buffer;
Buffer.poolSize = 0;

export function restorePool(): void {
  Buffer.poolSize = poolSize;
}
