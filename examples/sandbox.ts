// Runs an untrusted script in a terminal, with limits on time and output:
//   deno run --allow-ffi --allow-run=deno examples/sandbox.ts SCRIPT [MILLISECONDS]
import { run } from "@openpt/pty";

const [script, timeout = "5000"] = Deno.args;
const { code, timedOut, truncated, text } = await run("deno", [
  "run",
  // The script has a terminal, so Deno would otherwise ask it for permissions.
  "--no-prompt",
  "--no-config",
  "--no-remote",
  "--no-npm",
  "--v8-flags=--max-old-space-size=128",
  // No script's name may pass for a flag.
  script.startsWith("/") ? script : `./${script}`,
], { timeout: Number(timeout), maxOutput: 64 * 1024, env: { NO_COLOR: "1" } });

// As JSON, the script's escape sequences cannot act on this terminal.
console.log(JSON.stringify({ code, timedOut, truncated, text }));
