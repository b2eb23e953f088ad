// A terminal tool for an agent, and the calls that one might make to it.
import process from "node:process";
import { Screen } from "@openpt/pty/screen";
import {
  type Key,
  openShell,
  type Shell,
  type ShellResult,
  type ShellWaitOptions,
} from "@openpt/pty/shell";

type Call =
  | { run: string; until?: string | RegExp }
  | { type: string }
  | { press: Key[] }
  | "wait"
  | "interrupt";

const NEXT = {
  done: ({ code, cwd }: ShellResult) => `exit code ${code} in ${cwd}`,
  input: () => "waiting for input: type, press or interrupt",
  running: ({ matched }: ShellResult) =>
    `${matched ? "ready" : "still running"}: wait, or interrupt`,
  closed: ({ code }: ShellResult) => `the shell has ended with ${code}`,
};

await using main = await openShell({ rows: 5 });
await using screen = new Screen(main.process.pty);

function perform(call: Call, shell: Shell, options: ShellWaitOptions) {
  if (typeof call === "string") return shell[call](options);
  if ("type" in call) return shell.send(call.type, options);
  if ("press" in call) return shell.press(call.press, options);
  return shell.exec(call.run, { ...options, until: call.until });
}

/** Streams to the person, and returns the text that the agent reads. */
async function tool(call: Call, shell = main): Promise<string> {
  try {
    const result = await perform(call, shell, {
      maxOutput: 20_000,
      onOutput: (text) => process.stderr.write(text),
    });
    const isFullScreen = shell === main && screen.alternate;
    const text = isFullScreen ? `${screen.text()}\n` : result.output;
    const cut = result.dropped ? `; ${result.dropped} characters cut` : "";
    return `${text}[${NEXT[result.state](result)}${cut}]`;
  } catch (error) {
    // A call at the wrong time does nothing, and its message says what to do.
    return `[the shell is ${shell.state}: ${(error as Error).message}]`;
  }
}

console.log(await tool({ run: "cd /; read -p 'Name? ' name; echo Hi $name" }));
console.log(await tool({ type: "Ada\n" }));

// A server gets a shell of its own, which starts with the first one's state.
const side = await main.fork();
const server = `node -e 'http.createServer((_, res) => res.end("Hello\\n"))
  .listen(0, "127.0.0.1", function () { console.log("ready", this.address().port + ".") })'`;
const started = await tool({ run: server, until: /ready \d+\./ }, side);
const url = `http://127.0.0.1:${/ready (\d+)/.exec(started)![1]}`;
console.log(await tool({ run: `curl -s --noproxy '*' ${url}` }));
console.log(await tool({ run: "echo too early" }, side));
console.log(await tool("interrupt", side));

console.log(await tool({ run: "seq 100 | LESS= less" }));
console.log(await tool({ press: ["End"] }));
console.log(await tool({ type: "q" }));
