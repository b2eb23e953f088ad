import { openSlave } from "../../ffi/mod.ts";
import { Channel } from "../../lib/io/channel.ts";
import { openPty } from "../../mod.ts";
import { bytes } from "./harness.ts";

/**
 * A real terminal whose output comes in exactly these chunks, and then ends.
 * Each chunk is printed once the last has been read.
 */
export async function replaying(chunks, size = {}) {
  const pty = await openPty({ raw: true, ...size });
  const slave = new Channel(openSlave(pty.path));
  const queue = chunks.filter(({ length }) => length > 0)
    .map((chunk) => typeof chunk === "string" ? bytes(chunk) : chunk);
  let unread = 0;
  const printNext = () => {
    const chunk = queue.shift();
    unread = chunk?.length;
    return chunk ? slave.write(chunk) : (pty.close(), slave.close());
  };
  pty.observe(({ type, data }) => {
    if (type === "output" && (unread -= data.length) === 0) printNext();
  });
  printNext();
  return pty;
}
