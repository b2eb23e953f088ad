// Drives `less`, and checks what a person would see on the screen.
import assert from "node:assert/strict";
import { spawn } from "@openpt/pty";
import xterm from "@xterm/headless";

const size = { cols: 40, rows: 5 };
const screen = new xterm.Terminal({ ...size, allowProposedApi: true });
await using less = await spawn("sh", ["-c", "seq 100 | less"], {
  ...size,
  env: { LESS: undefined, LESSHISTFILE: "-" },
});
// A program may ask the terminal questions, such as where the cursor is.
screen.onData((answer) => less.pty.write(answer));

const lines = (): (string | undefined)[] =>
  Array.from(
    { length: size.rows },
    (_, row) => screen.buffer.active.getLine(row)?.translateToString(true),
  );

/** Renders output until the status line is `prompt`. */
async function screenAt(prompt: string): Promise<(string | undefined)[]> {
  while (lines().at(-1) !== prompt) {
    const chunk = await less.pty.read({ signal: AbortSignal.timeout(30_000) });
    assert.ok(chunk, "less has ended");
    await new Promise<void>((resolve) => screen.write(chunk, resolve));
  }
  return lines();
}

assert.deepEqual(await screenAt(":"), ["1", "2", "3", "4", ":"]);
await less.pty.write("G");
assert.deepEqual(await screenAt("(END)"), ["97", "98", "99", "100", "(END)"]);
console.log(lines().join("\n"));
await less.pty.write("q");
