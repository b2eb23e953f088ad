// Runs a real shell, types into it and resizes its window.
import { spawn } from "@openpt/pty";
import { Expect } from "@openpt/pty/expect";

await using shell = await spawn("sh", [], {
  env: { PS1: "demo> ", ENV: undefined },
});
const session = new Expect(shell.pty);
await session.expect("demo> ");
console.log(`${navigator.userAgent}: shell ${shell.pid} on ${shell.pty.path}`);

async function type(line: string): Promise<void> {
  await session.sendLine(line);
  // The echo comes first, since bash draws its prompt again after a resize.
  await session.expect(line);
  const { before } = await session.expect("demo> ");
  console.log(`demo> ${line}${before.trimEnd()}`);
}

await type("tty");
await type("stty size");
shell.pty.resize({ cols: 132, rows: 43 });
console.log("(resized to 132 by 43)");
await type("stty size");
await session.sendLine("exit");
await session.expectEnd();
console.log(await shell.status);
