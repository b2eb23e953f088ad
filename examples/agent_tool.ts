// A terminal tool for an agent, and the calls that one might make to it.
import process from "node:process";
import { Screen } from "@openpt/pty/screen";
import { openShell, type ShellResult } from "@openpt/pty/shell";

type Call =
  | { run: string; until?: RegExp }
  | { type: string }
  | "wait"
  | "interrupt";

const NEXT = {
  done: ({ code, cwd }: ShellResult) => `exit code ${code} in ${cwd}`,
  input: () => "waiting for input: type, or interrupt",
  running: () => "still running: wait, or interrupt",
  closed: ({ code }: ShellResult) => `the shell has ended with ${code}`,
};

await using main = await openShell({ rows: 5 });
await using screen = new Screen(main.process.pty);

/** Streams to the person, and returns the text that the agent reads. */
async function tool(call: Call, shell = main): Promise<string> {
  const options = {
    maxOutput: 20_000,
    onOutput: (text: string) => process.stderr.write(text),
  };
  const result =
    await (typeof call === "string"
      ? shell[call](options)
      : "run" in call
      ? shell.exec(call.run, { ...options, until: call.until })
      : shell.send(call.type, options));
  const isFullScreen = shell === main && screen.alternate;
  const text = isFullScreen ? `${screen.text()}\n` : result.output;
  const cut = result.dropped ? `; ${result.dropped} characters cut` : "";
  return `${text}[${NEXT[result.state](result)}${cut}]`;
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
console.log(await tool("interrupt", side));

console.log(await tool({ run: "seq 100 | LESS= less" }));
console.log(await tool({ type: "G" }));
console.log(await tool({ type: "q" }));
