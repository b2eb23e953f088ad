import { spawn } from "@openpt/pty";
import type { WebSocket } from "ws";

/** Output that the browser has not drawn yet. Beyond this, the shell blocks. */
const WINDOW = 128 * 1024;

/** Runs a shell for one browser tab, until either ends. */
export async function connectShell(client: WebSocket): Promise<void> {
  await using shell = await spawn("bash", ["--norc"], {
    env: { PS1: "\\[\\e[32m\\]web\\[\\e[m\\]$ ", HISTFILE: "" },
  });
  const { pty } = shell;
  let undrawn = 0;
  let onRoom = (): void => {};

  client.on("message", async (data) => {
    try {
      const { input, size, drawn } = JSON.parse(String(data));
      if (drawn) undrawn -= drawn;
      if (size) pty.resize(size);
      onRoom();
      if (input) await pty.write(input);
    } catch {
      client.close();
    }
  });
  const hangUp = (): void => {
    pty.close();
    onRoom();
  };
  client.on("close", hangUp).on("error", hangUp);

  for await (const chunk of pty) {
    client.send(chunk);
    undrawn += chunk.length;
    while (undrawn > WINDOW && !pty.closed) {
      await new Promise<void>((resolve) => onRoom = resolve);
    }
  }
}
