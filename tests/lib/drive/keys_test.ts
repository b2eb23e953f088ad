// How keys and long lines reach a program, through each way of typing.
import process from "node:process";
import { Expect } from "../../../lib/expect/mod.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { openShell } from "../../../lib/shell/mod.ts";
import { run, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  DENO,
  EMULATED,
  has,
  readText,
  ready,
  sh,
  test,
} from "../../support/harness.ts";
import {
  commandFor,
  outputOf,
  ROOT,
  scriptFile,
  testCommandFor,
} from "../../support/script.ts";

const ROUNDS = Number(process.env.PTY_TEST_INK_ROUNDS ?? 1);
const [file, ...args] = commandFor(`${ROOT}/tests/lib/drive/ink_prompt.js`);
// Under CI, Ink would draw only its last frame.
const env = { CI: "false" };

async function withExpect(type) {
  await using child = await spawn(file, args, { env });
  const session = new Expect(child.pty);
  await session.expect("Name?");
  await type(session);
  return await session.expectEnd();
}

async function withScreen(type) {
  await using child = await spawn(file, args, { env });
  await using screen = new Screen(child.pty);
  await screen.waitFor("Name?");
  await type(screen);
  return await screen.waitForEnd();
}

async function withShell(type) {
  await using shell = await openShell({ env });
  const command = [file, ...args].map((word) => `'${word}'`).join(" ");
  await shell.exec(command, { until: "Name?" });
  return (await type(shell, { until: "done" })).output;
}

const WAYS = {
  "sendLine": () => withExpect((session) => session.sendLine("ada")),
  "send, then press": () =>
    withExpect(async (session) => {
      await session.send("ada");
      await session.press("Enter");
    }),
  "press": () =>
    withExpect((session) => session.press(..."adx", "Backspace", "a", "Enter")),
  "a screen's paste, then press": () =>
    withScreen((screen) =>
      Promise.all([screen.paste("ada"), screen.press("Enter")])
    ),
  "a shell's send": () =>
    withShell((shell, options) => shell.send("ada\n", options)),
  "a shell's press": () =>
    withShell((shell, options) => shell.press([..."ada", "Enter"], options)),
  "run's input": () =>
    run(file, args, { env, input: "ada\r" }).then(({ text }) => text),
};

for (const [name, type] of Object.entries(WAYS)) {
  // Elsewhere the time between two keys is a guess, which a busy machine defeats.
  test(
    `an Ink prompt is submitted by ${name}`,
    { skip: BSD || EMULATED },
    async () => {
      for (let round = 0; round < ROUNDS; round++) {
        assert.match(await type(), /got "ada"\./, `round ${round}`);
      }
    },
  );
}

test(
  "a long line reaches an Ink prompt whole",
  { skip: BSD || EMULATED },
  async () => {
    for (const length of [4095, 6000]) {
      const text = await withExpect((session) =>
        session.sendLine("x".repeat(length))
      );
      assert.equal(/got "(x*)"/.exec(text)[1].length, length);
    }
  },
);

/** Prints each read on a line of its own, up to a full stop. */
const readsAfter = (setUp = "") => [
  "perl",
  [
    "-e",
    `system "stty raw -echo"; $| = 1; print "R"; ${setUp};
    while (sysread STDIN, $_, 99999) { print unpack("H*", $_), "\n"; exit if /\\./ }`,
  ],
];

test("outside line mode each key, and the Enter of a line, is one read", async () => {
  await using child = await spawn(...readsAfter());
  const session = new Expect(child.pty);
  await session.expect("R");
  await session.press("a", "Up", "b");
  await session.sendLine("cd");
  await session.send("e.");
  assert.equal(await session.expectEnd(), "61\n1b5b41\n62\n6364\n0d\n652e\n");
});

test("a program that reads nothing gets the rest of the keys at once", async () => {
  await using child = await spawn(...readsAfter("$SIG{USR1} = sub {}; sleep"));
  const session = new Expect(child.pty);
  await session.expect("R");
  // With a wait for each key, the watchdog would end this.
  await session.press(..."a".repeat(BSD ? 9 : 999), ".");
  child.kill("SIGUSR1");
  assert.match(await session.expectEnd(), /^(61\n?)+2e\n$/);
});

test("a key after Escape is not taken for Alt and that key", {
  skip: !has("node"),
}, async () => {
  const script = `readline.emitKeypressEvents(process.stdin.setRawMode(true));
    process.stdin.on("keypress", (_, { name }) => { console.log(name); if (name == "b") process.exit() });
    console.log("R")`;
  await using child = await spawn("node", ["-e", script]);
  const session = new Expect(child.pty);
  await session.expect("R\r\n");
  await session.press("Escape", "b");
  assert.equal(await session.expectEnd(), "escape\r\nb\r\n");
});

test("a program may end at the text of a line, before its Enter", async () => {
  await using child = await spawn(...readsAfter());
  const session = new Expect(child.pty);
  await session.expect("R");
  await session.sendLine(".");
  assert.equal(await session.expectEnd(), "2e\n");
  await assert.rejects(session.sendLine("late"), { code: "EBADF" });
});

test("typing a line takes no output away from the next reader", async () => {
  await using child = await ready(
    "stty raw -echo; printf R; dd bs=1 count=3 2>&-",
  );
  await new Expect(child.pty).sendLine("ab");
  assert.equal(await readText(child.pty), "ab\r");
});

const LONG = "é".repeat(3000) + "x".repeat(6000);
for (
  const [name, type] of Object.entries({
    sendLine: (session) => session.sendLine(LONG),
    "send in parts": async (session) => {
      for (const part of LONG.match(/.{1,700}/g)) await session.send(part);
      await session.press("Enter");
    },
    "write, then send": async (session, pty) => {
      await pty.write(LONG.slice(0, 500));
      await session.send(`${LONG.slice(500)}\n`);
    },
    paste: async (_, pty) => {
      await using screen = new Screen(pty);
      await screen.paste(`${LONG}\n`);
    },
  })
) {
  test(`a long line arrives whole by ${name}`, async () => {
    await using child = await sh("head -n1 | wc -c; read _");
    const session = new Expect(child.pty);
    await type(session, child.pty);
    assert.equal((await session.expect(/(\d+)\r/)).groups[0], "12001");
  });
}

test(
  "Ctrl-C gets past a long line that nobody reads",
  { skip: BSD },
  async () => {
    for (
      const type of [
        (session) => session.press("Ctrl+C"),
        (session) => session.send("\x03"),
      ]
    ) {
      await using child = await spawn("sleep", ["300"]);
      const session = new Expect(child.pty);
      await Promise.all([session.send(LONG), type(session)]);
      assert.equal((await child.status).signal, "SIGINT");
    }
  },
);

test("a byte that the modes make plain text is not lost at a cut", {
  skip: BSD,
}, async () => {
  const input = `${"\x12".repeat(10_000)}\n`;
  assert.equal(
    Number((await run("wc", ["-c"], { input, echo: false })).text),
    10_001,
  );
});

test("the waits between keys do not use up the timeout of a send", async () => {
  await using child = await spawn(...readsAfter("fork or do { 1 while 1 }"));
  const session = new Expect(child.pty);
  await session.expect("R");
  await session.sendLine("ab", { timeout: 1 });
  await session.expect("6162\n0d\n");
});

test("a shell's send takes CRLF for one Enter, and its press follows the key modes", async () => {
  await using shell = await openShell();
  const [, [, script]] = readsAfter(`print "\\e[>1u"`);
  await shell.exec(`perl -e '${script}'`, { until: "R" });
  await shell.wait();
  let { output } = await shell.send("a\r\n", { until: "0d\n" });
  output += (await shell.press(["Shift+Enter", "."], { until: "done" })).output;
  assert.equal(output, "61\n0d\n1b5b31333b3275\n2e\n");
});

test("closing a child between two keys leaves nothing for Deno's sanitizers", {
  skip: !DENO,
}, async () => {
  const file = scriptFile(`
    Deno.test({ name: "close", sanitizeOps: true, sanitizeResources: true }, async () => {
      const child = await ready("stty raw; printf R; exec sleep 300");
      new Expect(child.pty).press("a", "b");
      await readUntil(child.pty, "a");
      await child.close();
    });`);
  assert.match(await outputOf(testCommandFor(file)), / 0 failed/);
});

test("a long line that cannot be typed in pieces is refused", async () => {
  const script = "stty eof undef; printf R; head -n1";
  const message = /has no eofChar/;
  await using child = await ready(script);
  await assert.rejects(new Expect(child.pty).sendLine(LONG), message);
  await using shell = await openShell();
  await shell.exec(script, { until: "R" });
  await assert.rejects(shell.send(`${LONG}\n`), message);
  if (!BSD) {
    await assert.rejects(run("sh", ["-c", script], { input: LONG }), message);
  }
});
