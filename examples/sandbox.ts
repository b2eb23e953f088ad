// Runs any command confined to the working directory, without a network. Linux only.
//   deno run --allow-ffi --allow-run --allow-read=. examples/sandbox.ts COMMAND [ARG...]
import process from "node:process";
import { run } from "@openpt/pty";

const [command, ...args] = process.argv.slice(2);
if (!command) throw new Error("Usage: sandbox.ts COMMAND [ARG...]");
const project = process.cwd();
const { code, timedOut, truncated, text } = await run(command, args, {
  sandbox: { write: [project] },
  // The usual places for these are out of its reach.
  env: { HOME: project, TMPDIR: project },
  limits: { cpuSeconds: 60, memoryBytes: 2 ** 31, fileBytes: 2 ** 30 },
  input: "",
  until: "exit",
  timeout: 120_000,
  maxOutput: 64 * 1024,
});

// As JSON, the command's escape sequences cannot act on this terminal.
console.log(JSON.stringify({ code, timedOut, truncated, text }));
