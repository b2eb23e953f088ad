import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { run } from "../../../mod.ts";
import { assert, BUN, DENO, test, until } from "../../support/harness.ts";
import { atTerminal } from "../../support/person.ts";
import {
  commandFor,
  inHost,
  outputOf,
  ROOT,
  scriptFile,
} from "../../support/script.ts";

test("keys, output and size pass through, and the host gets its keys back", async () => {
  const source = `
    const child = await sh("read a; trap 'stty size' WINCH; trap 'echo tail; exit 6' INT; stty size; echo got $a; while :; do sleep .02; done");
    console.log("status", (await interact(child)).code + ".");
    const ask = globalThis.prompt ?? ((question) => new Promise((resolve) => {
      console.log(question);
      process.stdin.once("data", (line) => (process.stdin.pause(), resolve(String(line).trim())));
    }));
    console.log("after", await ask("Next?") + ".");`;
  const { code } = await atTerminal(source, async (person, pty) => {
    await until(() => !pty.getAttributes().canonical);
    await person.sendLine("é");
    assert.match((await person.expect("got é\r\n")).before, /30 100\r\n$/);
    pty.resize({ cols: 90, rows: 20 });
    await person.expect("20 90\r\n");
    await person.press("Ctrl+C");
    await person.expect(/tail\r\nstatus 6\.[^]*Next\?/);
    await person.sendLine("mine");
    await person.expect("after mine.");
  });
  assert.equal(code, 0);
});

const WAYS_OUT = {
  "process.exit": ["process.exit(3)", 3],
  "an uncaught error": ["setTimeout(() => { throw new Error('boom'); })", 1],
  "an unhandled rejection": ["Promise.reject(new Error('boom'))", 1],
  "SIGTERM": ["process.kill(process.pid, 'SIGTERM')", 143],
  "SIGHUP": ["process.kill(process.pid, 'SIGHUP')", 129],
  "a handled signal": [
    "process.on('SIGTERM', () => child.kill()); process.kill(process.pid, 'SIGTERM')",
    0,
  ],
  // Bun does not tell when a handler leaves.
  ...!BUN && {
    "a second signal, once a handler has left": [
      "process.once('SIGTERM', () => setTimeout(() => process.kill(process.pid, 'SIGTERM'))); process.kill(process.pid, 'SIGTERM')",
      143,
    ],
  },
  "closing the child": ["child.close()", 0],
  "closing its terminal": ["child.pty.close()", 0],
};

for (const [name, [action, wanted]] of Object.entries(WAYS_OUT)) {
  test(`the host's terminal is restored after ${name}`, async () => {
    const source = `
      const child = await sh("read _; stty -echo; exec cat");
      until(() => !child.pty.getAttributes().echo).then(() => { ${action}; });
      // Bun outlives an uncaught error while a top-level await is pending.
      interact(child);`;
    const { code, output } = await atTerminal(source, async (person, pty) => {
      await until(() => !pty.getAttributes().canonical);
      await person.press("Enter");
    });
    assert.equal(code, wanted, output);
  });
}

test("interact returns at exit on a terminal whose output never ends", async () => {
  const source = `
    const pty = await openPty();
    await interact(await pty.spawn("seq", ["5000"]));`;
  const { output } = await atTerminal(source, () => {});
  assert.ok(
    output ===
      Array.from({ length: 5000 }, (_, index) => `${index + 1}\r\n`).join(""),
  );
});

test("without a terminal, interact passes piped input and its end", async () => {
  const file = scriptFile(`
    await using other = await spawn("true");
    const first = interact(await spawn("cat", [], { echo: false }));
    await assert.rejects(interact(other), /another child/);
    await first;`);
  assert.equal(await outputOf(commandFor(file), { input: "a\nb" }), "a\r\nb");
});

const HANDLERS = {
  "process.once": `process.once("SIGTERM", handler)`,
  "process.prependOnceListener":
    `process.prependOnceListener("SIGTERM", handler)`,
  ...DENO && {
    "Deno.addSignalListener": `Deno.addSignalListener("SIGTERM", handler)`,
    "a Deno listener that removes itself":
      `Deno.addSignalListener("SIGTERM", function self() {
      Deno.removeSignalListener("SIGTERM", self);
      handler();
    })`,
  },
};

for (const [name, listen] of Object.entries(HANDLERS)) {
  test(`a handler from ${name} runs once and to its end, in raw mode`, async () => {
    for (const order of [[listen, ""], ["", listen]]) {
      const source = `
        const child = await spawn("cat");
        let calls = 0;
        const handler = () => console.log("heard", ++calls + ".");
        ${order[0]};
        const interacting = interact(child);
        ${order[1]};
        process.kill(process.pid, "SIGTERM");
        await interacting;
        console.log("calls", calls + ".");`;
      const { code, output } = await atTerminal(source, async (person, pty) => {
        await person.expect("heard 1.");
        await person.send("alive");
        await person.expect("alive");
        assert.equal(pty.getAttributes().canonical, false);
        await person.press("Enter", "Ctrl+D");
      });
      assert.equal(code, 0);
      assert.match(output, /calls 1\./);
    }
  });
}

test("a handler that ends the host only if it is the last one still does", async () => {
  const source = `
    process.on("SIGTERM", function handler() {
      if (process.listenerCount("SIGTERM") > 1) return;
      process.off("SIGTERM", handler);
      process.kill(process.pid, "SIGTERM");
    });
    interact(await spawn("cat"));
    process.kill(process.pid, "SIGTERM");`;
  const [file, ...args] = commandFor(scriptFile(source));
  assert.equal((await run(file, args)).signal, "SIGTERM");
});

test("with standard output a full pipe, timers and signals still work", async () => {
  const [file, ...args] = commandFor(scriptFile(`
    const child = await spawn("yes");
    interact(child);
    const full = Int32Array.of(1, system().abi.constants.POLLOUT);
    await until(() => system().libc.poll(full, 1, 0) === 0);
    await observe.delay(20);
    console.error(process.pid);`));
  // The runtimes give their children sockets; the shell makes a real pipe.
  const script = '{ "$@"; echo "ended $?" >&2; } | { read _ <&3; }';
  const shell = spawn("sh", [
    "-c",
    `exec 3<&0 </dev/null; ${script}`,
    "sh",
    file,
    ...args,
  ]);
  let errors = "";
  shell.stderr.on("data", (data) => errors += data);
  try {
    const [pid] = await until(() => /^\d+$/m.exec(errors));
    process.kill(Number(pid), "SIGTERM");
    await until(() => errors.includes("ended 143"));
  } finally {
    shell.stdin.end();
    await once(shell, "close");
  }
});

test("the escape key ends a hand-over in any encoding, and the child lives on", async () => {
  const source = `
    await using child = await sh("stty raw -echo; printf '\\\\033[?1049;1000h\\\\033[?25lR'; exec cat");
    for (let round = 0; round < 3; round++) {
      console.log("left with", String(await interact(child, { escape: "Ctrl+]" })) + ".");
    }
    const session = new Expect(child.pty);
    await session.send("!");
    console.log("rest", JSON.stringify((await session.expect("!")).before));`;
  const { code, output } = await atTerminal(source, async (person, pty) => {
    let shown = "";
    using _ = pty.observe(({ type, data }) => {
      if (type === "output") shown += new TextDecoder().decode(data);
    });
    await person.expect("R");
    for (const key of ["\x1d", "\x1b[93;5u", "\x1b[27;5;93~"]) {
      await until(() => !pty.getAttributes().canonical);
      await person.send("typed");
      await person.expect("typed");
      await person.send(key);
      await person.expect("left with null.");
    }
    assert.ok(shown.includes("\x1b[?25h\x1b[?1000l\x1b[?1049l"));
  });
  assert.deepEqual([code, output.trim()], [0, 'rest ""']);
});

test("the escape key works behind keys that the child does not take", async () => {
  const source = `
    await using child = await sh("stty raw -echo; printf R; exec sleep 300");
    console.log("left with", String(await interact(child, { escape: "F12" })) + ".");`;
  await atTerminal(source, async (person) => {
    await person.expect("R");
    await person.send("x".repeat(200_000));
    await person.press("F12");
    await person.expect("left with null.");
  });
});

test("a signal ends a hand-over, and an exit still gives the status", () =>
  inHost(`
    await using child = await sh("echo R; read x; echo got $x; exit 4");
    assert.equal(await interact(child, { signal: AbortSignal.abort() }), null);
    await assert.rejects(interact(child, { escape: "Nope" }), /key must be/);
    await using sleeper = await sh("echo R; exec sleep 300");
    const aborter = new AbortController();
    sleeper.pty.observe(() => aborter.abort());
    assert.equal(await interact(sleeper, { signal: aborter.signal }), null);
    await using last = await sh("exit 4");
    assert.equal((await interact(last, { escape: "Ctrl+]" })).code, 4);`));

test("a Screen beside a hand-over sees all, and leaves queries to the person", async () => {
  const source = `
    const { Screen } = await import("${ROOT}/lib/screen/mod.ts");
    await using child = await sh("stty raw -echo; printf 'A\\\\033[6nB'; dd bs=1 count=6 2>&- | tr '\\\\033' E");
    await using screen = new Screen(child.pty);
    await interact(child);
    console.log("screen", await screen.waitForEnd());`;
  const { output } = await atTerminal(source, async (person) => {
    await person.expect("AB");
  });
  // The person's terminal is an Expect, whose cursor is always at the top left.
  assert.match(output, /screen ABE\[1;1R/);
});
