/** Gathers a terminal's output for `run`. */
import { sleep } from "../io/sleep.ts";

const LARGEST_BLOCK = 4 * 1024 * 1024;

/** Reads on after `limit`, so that a child can still write as it shuts down. */
export async function collect(
  chunks: AsyncIterable<Uint8Array>,
  limit: number,
  onChunk: (chunk: Uint8Array) => void,
  onOverflow: () => void,
): Promise<{ blocks: Uint8Array[]; truncated: boolean }> {
  // Blocks, since chunks may be of one byte, and one buffer is slow to grow.
  const full: Uint8Array[] = [];
  let block = new Uint8Array(0);
  let used = 0;
  let size = 0;
  let truncated = false;
  for await (const chunk of chunks) {
    onChunk(chunk);
    if (truncated) continue;
    const part = chunk.subarray(0, limit - size);
    if (used + part.length > block.length) {
      full.push(block.subarray(0, used));
      block = new Uint8Array(Math.min(size, LARGEST_BLOCK) + part.length);
      used = 0;
    }
    block.set(part, used);
    used += part.length;
    size += part.length;
    truncated = part.length < chunk.length;
    if (truncated) onOverflow();
  }
  return { blocks: [...full, block.subarray(0, used)], truncated };
}

/** Empties `blocks` into one array, and lets the event loop run in between. */
export async function join(blocks: Uint8Array[]): Promise<Uint8Array> {
  const output = new Uint8Array(
    blocks.reduce((sum, { length }) => sum + length, 0),
  );
  for (let part, at = 0; (part = blocks.shift()); at += part.length) {
    output.set(part, at);
    if (part.length >= LARGEST_BLOCK) await sleep(0);
  }
  return output;
}
