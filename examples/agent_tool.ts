// A shell tool for an agent, and the calls that one might make to it.
import { openShell, type ShellResult } from "@openpt/pty/shell";

type Call = { run: string } | { type: string } | "wait" | "interrupt";

await using shell = await openShell();

/** Gives the text that the agent reads. */
async function tool(call: Call, timeout = 30_000): Promise<string> {
  const limits = { timeout, maxOutput: 20_000 };
  const result =
    await (typeof call === "string"
      ? shell[call](limits)
      : "run" in call
      ? shell.exec(call.run, limits)
      : shell.send(call.type, limits));
  const cut = result.dropped ? `; ${result.dropped} characters cut` : "";
  return `${result.output}[${describe(result)}${cut}]`;
}

function describe({ state, code, cwd }: ShellResult): string {
  if (state === "input") return "waiting for input: type, or interrupt";
  if (state === "running") return "still running: wait, or interrupt";
  if (state === "closed") return `the shell has ended with ${code}`;
  return `exit code ${code} in ${cwd}`;
}

console.log(await tool({ run: "cd /; read -p 'Name? ' name; echo Hi $name" }));
console.log(await tool({ type: "Ada\n" }));
console.log(await tool({ run: "sleep 600" }, 200));
console.log(await tool("interrupt"));
console.log(await tool({ run: "echo Still here, $name" }));
