import { Buffer } from "node:buffer";
import { spawn } from "@openpt/pty";
import { Screen } from "@openpt/pty/screen";
import type { WebSocket } from "ws";

/** Output that a browser has not drawn yet. Beyond this, it is sent no more. */
const WINDOW = 128 * 1024;

/** One shell for all viewers. It outlives each of them. */
const shell = await spawn("bash", ["--norc"], {
  env: { PS1: "\\[\\e[32m\\]web\\[\\e[m\\]$ ", HISTFILE: "" },
});
export const screen = new Screen(shell.pty);

/** Shows the shell in one browser tab, until either ends. */
export async function connect(client: WebSocket): Promise<void> {
  const mirror = screen.mirror().getReader();
  let undrawn = 0;
  let onRoom = (): void => {};

  client.on("message", async (data) => {
    try {
      const { input, bytes, size, drawn = 0 } = JSON.parse(String(data));
      undrawn -= drawn;
      onRoom();
      if (size) shell.pty.resize(size);
      if (input) await screen.send(input);
      if (bytes) await screen.send(Buffer.from(bytes, "latin1"));
    } catch {
      client.close();
    }
  });
  const hangUp = (): void => {
    // Cancelling a failed mirror rejects with the error that is logged below.
    mirror.cancel().catch(() => {});
    undrawn = 0;
    onRoom();
  };
  client.on("close", hangUp).on("error", hangUp);

  try {
    // The mirror's first state has no size, so the size is sent before it.
    const { cols, rows } = shell.pty.size;
    let chunk: Uint8Array | undefined = Buffer.from(`\x1b[8;${rows};${cols}t`);
    for (; chunk; chunk = (await mirror.read()).value) {
      client.send(chunk);
      undrawn += chunk.length;
      while (undrawn > WINDOW) await new Promise<void>((go) => onRoom = go);
    }
  } catch (error) {
    console.error(error);
  }
  client.close();
}
