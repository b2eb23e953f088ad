import type { Channel } from "../io/channel.ts";

/** Reads records that each end with NUL, until the channel ends. */
export async function readRecords(
  channel: Channel,
  onRecord: (record: Uint8Array) => void,
): Promise<void> {
  const parts: Uint8Array[] = [];
  for (let chunk; (chunk = await channel.read());) {
    for (let end; (end = chunk.indexOf(0)) >= 0;) {
      const record = join([...parts.splice(0), chunk.subarray(0, end)]);
      if (record.length > 0) onRecord(record);
      chunk = chunk.subarray(end + 1);
    }
    if (chunk.length > 0) parts.push(chunk);
  }
}

function join(parts: Uint8Array[]): Uint8Array {
  const size = parts.reduce((sum, { length }) => sum + length, 0);
  const whole = new Uint8Array(size);
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}
