/** Web streams over a channel. The streams buffer no data themselves. */
import type { Channel } from "../io/channel.ts";
import { toBytes } from "../validate.ts";

/**
 * Returns a stream of the channel's output. Cancelling it loses no data: a
 * chunk that was already read is pushed back to the channel.
 */
export function toReadable(
  channel: Channel,
  onCancel: () => void,
): ReadableStream<Uint8Array> {
  const cancelled = new AbortController();
  const { signal } = cancelled;
  let pulling: Promise<void> | undefined;

  async function pull(
    controller: ReadableStreamDefaultController<Uint8Array>,
  ): Promise<void> {
    const chunk = await channel.read(signal);
    if (signal.aborted) {
      if (chunk) channel.unread(chunk);
    } else if (chunk) controller.enqueue(chunk);
    else controller.close();
  }

  return new ReadableStream<Uint8Array>({
    pull: (controller) => pulling = pull(controller),
    async cancel() {
      cancelled.abort();
      await pulling?.catch(() => {});
      onCancel();
    },
  }, { highWaterMark: 0 });
}

/**
 * Returns a stream that passes each chunk to `write`. `onFinish` runs when the stream
 * closes, aborts or fails.
 */
export function toWritable(
  write: Channel["write"],
  onFinish: () => void | Promise<void>,
): WritableStream<Uint8Array | string> {
  return new WritableStream<Uint8Array | string>({
    async write(chunk, { signal }) {
      try {
        await write(toBytes("chunk", chunk), signal);
      } catch (error) {
        await onFinish();
        throw error;
      }
    },
    close: onFinish,
    abort: onFinish,
  });
}
