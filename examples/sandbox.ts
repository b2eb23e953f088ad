// Runs any command in a sandbox for the working directory. Linux only.
//   deno run --allow-ffi --allow-run --allow-read --allow-env examples/sandbox.ts COMMAND [ARG...]
import process from "node:process";
import { run } from "@openpt/pty";
import { projectSandbox } from "@openpt/pty/sandbox";

const [command, ...args] = process.argv.slice(2);
if (!command) throw new Error("Usage: sandbox.ts COMMAND [ARG...]");
const { code, timedOut, truncated, text } = await run(command, args, {
  sandbox: projectSandbox("."),
  limits: { cpuSeconds: 60, memoryBytes: 2 ** 31, fileBytes: 2 ** 30 },
  input: "",
  until: "exit",
  timeout: 120_000,
  maxOutput: 64 * 1024,
});

// As JSON, the command's escape sequences cannot act on this terminal.
console.log(JSON.stringify({ code, timedOut, truncated, text }));
