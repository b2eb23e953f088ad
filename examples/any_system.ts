// Talks to the system's own shell, on Unix or on Windows.
import process from "node:process";
import { spawn } from "@openpt/pty";
import { Expect } from "@openpt/pty/expect";

const isWindows = process.platform === "win32";
await using child = await spawn(isWindows ? "cmd" : "sh");
const session = new Expect(child.pty);

await session.sendLine(isWindows ? "set /a 6*7000" : "expr 6 '*' 7000");
console.log((await session.expect("42000")).match);
await session.sendLine("exit 0");
console.log(await child.status);
