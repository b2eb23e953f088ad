// Input that cannot arrive whole is refused, and a pipe takes any.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { os } from "../../../ffi/mod.ts";
import * as nodePty from "../../../lib/node_pty/mod.ts";
import { run, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  countDescriptors,
  has,
  readText,
  ready,
  sh,
  test,
} from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

const MAX = os().maxLineLength;
const TOO_LONG = { name: "RangeError", message: /raw.*sendLine/ };

test("write refuses a line that the kernel would cut, and writes none of the data", async () => {
  await using child = await spawn("wc", ["-c"], { echo: false });
  const { pty } = child;
  await assert.rejects(pty.write(`short\n${"x".repeat(MAX + 1)}\n`), TOO_LONG);
  await assert.rejects(
    pty.writable.getWriter().write("x".repeat(6000)),
    TOO_LONG,
  );
  await pty.write(`${"x".repeat(MAX)}\n`.repeat(3));
  await pty.write("x".repeat(MAX - 1));
  await assert.rejects(pty.write("é"), TOO_LONG);
  await pty.write("x\r\x04");
  assert.equal(Number(await readText(pty)), 4 * (MAX + 1));
});

test("what counts for a line follows the terminal's modes", async () => {
  const start = () =>
    ready("trap '' INT; printf R; cat >/dev/null", { echo: false });
  const half = "x".repeat(MAX - 9);
  // Linux wakes a blocked writer only when the program reads, and not when a key
  // erases the input. So no terminal here gets enough to block.
  for (const key of "\x15\x03\r") {
    await using child = await start();
    await child.pty.write(`${half}${key}${half}`);
  }
  await using child = await start();
  const { pty } = child;
  await assert.rejects(pty.write(`${half}\x16\n${half}`), TOO_LONG);
  pty.setAttributes({ signals: false, crToNewline: false });
  for (const key of "\x03\r") {
    await assert.rejects(pty.write(`${half}${key}${half}`), TOO_LONG);
  }
});

test("outside line mode a write has no limit, and leaves no line behind", async () => {
  const script = `stty raw; printf R; head -c ${
    3 * MAX
  } >/dev/null; stty -raw; printf R; wc -c`;
  await using child = await ready(script, { echo: false });
  await child.pty.write("x".repeat(3 * MAX));
  await child.pty.read();
  await child.pty.write(`${"x".repeat(MAX)}\n\x04`);
  assert.equal(Number(await readText(child.pty)), MAX + 1);
});

test("node-pty's write lets the kernel cut a line", { skip: BSD }, async () => {
  const term = nodePty.spawn("sh", ["-c", "head -n1 | wc -c"]);
  let text = "";
  term.onData((data) => text += data);
  term.write(`${"x".repeat(6000)}\n`);
  await new Promise(term.onExit);
  assert.match(text, /4096\r\n$/);
});

test("a piped standard input is exact, and its close is the end", async () => {
  const random = seeded(1);
  const input = Uint8Array.from({ length: 2 ** 20 }, () => random(256));
  const hex = createHash("sha256").update(input).digest("hex");
  const script =
    `use Digest::SHA; print Digest::SHA->new(256)->addfile(*STDIN)->hexdigest, -p STDIN, -t STDOUT`;
  const { text } = await run("perl", ["-e", script], { input, stdin: "piped" });
  assert.equal(text, `${hex}11`);
  assert.equal((await run("cat", [], { stdin: "piped" })).success, true);
  assert.equal(
    (await run("true", [], { stdin: "piped", input })).success,
    true,
  );
  const { output } = await run("cat", [], { stdin: "piped", input, raw: true });
  assert.equal(Buffer.compare(output, input), 0);
});

test("a child with a piped standard input still has its terminal", async () => {
  await using child = await sh(`read a </dev/tty; echo "$a $(cat)"`, {
    stdin: "piped",
    echo: false,
  });
  const writer = child.stdin.getWriter();
  await writer.write("from\x04 the pipe");
  await writer.close();
  await child.pty.write("typed,\n");
  assert.equal(await readText(child.pty), "typed, from\x04 the pipe\r\n");
  await using plain = await spawn("true");
  assert.equal(plain.stdin, null);
});

test("a write to a pipe that nobody reads rejects, and nothing leaks", async () => {
  const attempt = async (script, act) => {
    await using child = await ready(script, { stdin: "piped" });
    const written = child.stdin.getWriter().write(new Uint8Array(2 ** 20));
    act(child);
    await assert.rejects(written, { code: "EPIPE" });
  };
  await attempt("exec <&-; printf R; sleep 300", () => {});
  const before = countDescriptors();
  await attempt("printf R; exec sleep 300", (child) => child.kill());
  await attempt("printf R; exec sleep 300", (child) => child.close());
  await assert.rejects(spawn("/nope", [], { stdin: "piped" }), {
    code: "ENOENT",
  });
  await run("true", [], { stdin: "piped", limits: { openFiles: 99 } });
  assert.equal(countDescriptors(), before);
});

test("run's input answers password prompts unseen", {
  skip: BSD || !has("python3"),
}, async () => {
  const script = `from getpass import getpass
from time import sleep
print([input("User: "), sleep(1.2) or getpass()[::-1], getpass("Again: ")[::-1]])`;
  // A slow start would use up the second that the first prompt has.
  const { text: python } = await run("python3", [
    "-c",
    "import sys; print(sys.executable)",
  ]);
  const { text } = await run(python.trim(), ["-ISc", script], {
    input: "ada\nsecret\nsecond\n",
  });
  assert.equal(
    text,
    "User: ada\nPassword: \nAgain: \n['ada', 'terces', 'dnoces']\n",
  );
});
