// How run types its input, and the end of it.
import { Expect } from "../../../lib/expect/mod.ts";
import { run, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  EMULATED,
  folderWith,
  has,
  test,
} from "../../support/harness.ts";

const count = async (input) =>
  Number((await run("wc", ["-c"], { input, echo: false })).text);

test("a line that editing keeps short is not cut, and can still be killed", async () => {
  const kills = `${"x".repeat(900)}\x15`.repeat(10);
  const erases = `${"x".repeat(900)}${"\x7f".repeat(900)}`.repeat(6);
  assert.equal(await count(`${kills}z\n`), 2);
  assert.equal(await count(`${erases}y\x15z\n`), 2);
});

test("a newline that is taken literally does not end a long line", async () => {
  assert.equal(await count(`${`${"x".repeat(999)}\x16\n`.repeat(6)}\n`), 6001);
});

test("the caller may reuse its input at once", async () => {
  const input = new TextEncoder().encode("line\n".repeat(40_000));
  const running = run("cat", [], { input, echo: false });
  input.fill(10);
  assert.ok((await running).text === "line\n".repeat(40_000));
});

const inRepl = (command, args, input) =>
  run(command, args, {
    input,
    env: {
      HOME: folderWith(),
      HISTFILE: "",
      PYTHON_BASIC_REPL: "1",
      NODE_OPTIONS: "",
    },
  });

for (
  const [command, args, input] of [
    ["python3", ["-q"], "print(6*7)\n"],
    ["python3", ["-q"], "if True:\n  print(6*7)\n"],
    ["python3", ["-q"], "import time; time.sleep(1.3); print(6*7)\n"],
    ["bash", ["--norc"], "echo $((6*7))\n"],
    ["bash", ["--norc"], "bash --norc\necho $((6*7))\n"],
    ["node", [], "6*7\n"],
  ]
) {
  const name = `${command} ends after ${JSON.stringify(input)}`;
  test(name, { skip: !has(command) }, async () => {
    const { code, text } = await inRepl(command, args, input);
    assert.match(text, /42/);
    assert.equal(code, 0);
  });
}

test("a long line reaches a line editor whole", { skip: BSD }, async () => {
  const line = (length) => `x=${"a".repeat(length)}; echo length=\${#x}\n`;
  const input = `${line(10_000)}sleep .1\n${line(9000)}`;
  const { text } = await inRepl("bash", ["--norc"], input);
  assert.match(text, /length=10000\n[^]*length=9000\n/);
});

test(
  "a program that leaves line mode gets no stray byte",
  { skip: BSD || EMULATED },
  async () => {
    const script = "sleep .1; stty raw; head -c 10000 | tr -d a | wc -c";
    for (const first of ["", `${"b".repeat(5000)}\n`]) {
      const { text } = await run("sh", ["-c", (first && "read _; ") + script], {
        input: first + "a".repeat(10_000),
        echo: false,
      });
      assert.equal(Number(text), 0);
    }
  },
);

test("outside line mode a program gets Ctrl-D only a few times", async () => {
  const script = `system "stty raw -echo"; $| = 1;
    vec($set, 0, 1) = 1;
    sysread(STDIN, $_, 99), $count += tr/\\x04// while select $ready = $set, undef, undef, $count < 3 ? 60 : 1;
    print $count`;
  const { text } = await run("perl", ["-e", script], {
    input: "",
    echo: false,
  });
  // Where the state is unknown, one more is typed at the start.
  assert.match(text, BSD ? /^[34]$/ : /^3$/);
});

test("a program that is never seen to wait still gets the end", async () => {
  const script = `vec($set, 0, 1) = 1;
    for (;;) {
      select undef, undef, undef, .01;
      next unless select $ready = $set, undef, undef, 0;
      $count += sysread(STDIN, $_, 9999) || last;
    }
    print $count`;
  const input = "a".repeat(5000);
  const { text } = await run("perl", ["-e", script], { input, echo: false });
  assert.equal(text, "5000");
});

test("a program that only polls is not waited for at every cut", {
  skip: BSD,
}, async () => {
  const script = `use Fcntl; fcntl STDIN, F_SETFL, O_NONBLOCK;
    until (/\\n/) { $count += sysread STDIN, $_, 9999; select undef, undef, undef, .001 }
    print $count`;
  // At 1 s a cut, the watchdog would end this.
  const input = `${"a".repeat(800_000)}\n`;
  const { text } = await run("perl", ["-e", script], { input, echo: false });
  assert.equal(text, "800001");
});

test("one slow start does not end the watch over the cuts", {
  skip: BSD || EMULATED,
}, async () => {
  const script =
    "sleep 1.3; head -c 40950 >/dev/null; sleep .1; stty raw; head -n1 | wc -c";
  const input = `${"a".repeat(70_000)}\n`;
  const { text } = await run("sh", ["-c", script], { input, echo: false });
  assert.equal(Number(text), 70_001 - 40_950);
});

test("the end of input comes through a flood of output", async () => {
  const script = "yes & cat >/dev/null; kill $!; exit 3";
  assert.equal((await run("sh", ["-c", script], { input: "a\n" })).code, 3);
});

test(
  "a long line stays whole through a change of modes",
  { skip: BSD || EMULATED },
  async () => {
    const line = `${"y".repeat(9000)}\n`;
    const options = { input: `Y${line}`, echo: false };
    const { text } = await run("bash", ["-c", "read -n1 a; wc -c"], options);
    assert.equal(Number(text), 9001);
    assert.equal(await count(`${"\b".repeat(6000)}\n`), 6001);
  },
);

test(
  "a long line stays whole when the program returns to line mode within it",
  { skip: BSD || EMULATED },
  async () => {
    const script = "stty raw; head -c 5000 >/dev/null; stty -raw; wc -c";
    const options = { input: `${"y".repeat(30_000)}\n`, echo: false };
    const { text } = await run("sh", ["-c", script], options);
    assert.equal(Number(text), 25_001);
  },
);

// Alone, a cut that follows a change of modes would end the input.
test("the cut in a long line is never a write of its own", async () => {
  await using child = await spawn("wc", ["-c"], { echo: false });
  const writes = [];
  using _ = child.pty.observe(({ type, data }) => {
    if (type === "input") writes.push(new TextDecoder().decode(data));
  });
  await new Expect(child.pty).sendLine("y".repeat(9000));
  const cuts = writes.filter((write) => write.includes("\x04"));
  assert.deepEqual(new Set(cuts), new Set(["y\x04"]));
});

test("a last line without a newline is there for a program that only checks", async () => {
  const script = `vec($set, 0, 1) = 1;
    sub isThere { select $ready = $set, undef, undef, 0 }
    select undef, undef, undef, .01 until isThere();
    sysread STDIN, $_, 99 and print;
    select undef, undef, undef, .01 until isThere();
    print sysread STDIN, $_, 99`;
  const { text } = await run("perl", ["-e", script], {
    input: "abc",
    echo: false,
  });
  assert.equal(text, "abc0");
});
