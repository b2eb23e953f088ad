import { spawn } from "@openpt/pty";
import type { WebSocket } from "ws";

/** Output that the browser has not drawn yet. Beyond this, the shell blocks. */
const WINDOW = 128 * 1024;

/** Runs a shell for one browser tab, until either ends. */
export async function connectShell(client: WebSocket): Promise<void> {
  const closed = new AbortController();
  const starting = spawn("bash", ["--norc"], {
    env: { PS1: "\\[\\e[32m\\]web\\[\\e[m\\]$ ", HISTFILE: "" },
    signal: closed.signal,
  });
  let undrawn = 0;
  let onRoom = (): void => {};

  // Listening comes before any await, or the first message could be missed.
  client.on("message", async (data) => {
    try {
      const { pty } = await starting;
      const { input, size, drawn = 0 } = JSON.parse(String(data));
      undrawn -= drawn;
      onRoom();
      if (size) pty.resize(size);
      if (input) await pty.write(input);
    } catch {
      client.close();
    }
  });
  const hangUp = (): void => {
    closed.abort();
    onRoom();
  };
  client.on("close", hangUp).on("error", hangUp);

  await using shell = await starting;
  for await (const chunk of shell.pty) {
    client.send(chunk);
    undrawn += chunk.length;
    while (undrawn > WINDOW && !closed.signal.aborted) {
      await new Promise<void>((resolve) => onRoom = resolve);
    }
  }
}
