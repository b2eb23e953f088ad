import { Expect, ExpectError } from "../../../lib/expect/mod.ts";
import { spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  cpuDuring,
  EMULATED,
  sh,
  SYSTEM,
  test,
  until,
} from "../../support/harness.ts";
import { inHost } from "../../support/script.ts";

test("a match gives its index, what came before, and its captures", async () => {
  await using child = await sh("printf 'one two=2 three'");
  const session = new Expect(child.pty);
  assert.deepEqual(await session.expect(/(?<key>\w+)=(\d)(?<unit>x)?/gy), {
    index: 0,
    before: "one ",
    match: "two=2",
    groups: ["two", "2", undefined],
    named: { key: "two", unit: undefined },
  });
  assert.equal(await session.expectEnd(), " three");
  assert.equal(await session.expectEnd(), "");
});

test("of several patterns the earliest wins, then the first listed", async () => {
  await using child = await sh("printf 'a.b c d'");
  const session = new Expect(child.pty);
  assert.equal((await session.expect(["d", /c/, "."])).index, 2);
  assert.deepEqual(await session.expect(["d", /c/, "c d"]), {
    index: 1,
    before: "b ",
    match: "c",
    groups: [],
    named: {},
  });
});

test("a match spans split characters and split escape sequences", async () => {
  await using child = await sh(
    "printf 'a\\033[3'; sleep .1; printf '1m\\342\\224'; sleep .1; printf '\\200b'",
  );
  assert.equal((await new Expect(child.pty).expect("a\u2500b")).before, "");
});

test("stripAnsi: false keeps escape sequences", async () => {
  await using child = await sh("printf '\\033[1mx'");
  assert.equal(
    await new Expect(child.pty, { stripAnsi: false }).expectEnd(),
    "\x1b[1mx",
  );
});

test("a timeout or an abort keeps the unmatched output", async () => {
  await using child = await sh("printf 'Rhalf'; read _; printf way", {
    echo: false,
  });
  const session = new Expect(child.pty);
  await session.expect(/R(?=half)/);
  const error = await session.expect(["never", /n.ver/], { timeout: 10 }).catch(
    (error) => error,
  );
  assert.ok(error instanceof ExpectError);
  assert.deepEqual([error.reason, error.output], ["timeout", "half"]);
  assert.equal(
    error.message,
    'Cannot wait for "never" or /n.ver/: timed out after 10 ms; unmatched output: "half"',
  );

  const controller = new AbortController();
  const aborted = session.expectEnd({ signal: controller.signal });
  controller.abort("why");
  await assert.rejects(aborted, (reason) => reason === "why");
  await session.sendLine("");
  assert.equal((await session.expect("halfway")).before, "");
});

test("the end of output fails a wait, and the message shows only the tail", async () => {
  await using child = await sh("seq 1000");
  const session = new Expect(child.pty);
  const { reason, output, message } = await session.expect("never").catch((
    error,
  ) => error);
  assert.equal(reason, "end");
  assert.match(message, /"never": the output has ended.*….*1000\\r\\n"$/);
  assert.ok(message.length < 1000);
  assert.equal(await session.expectEnd(), output);
});

test("a failed wait tells how the child ended, and what was dropped", {
  // There the output can end before the exit is known.
  skip: SYSTEM === "freebsd",
}, async () => {
  await using crashed = await sh("ulimit -c 0; kill -SEGV $$");
  await assert.rejects(new Expect(crashed.pty).expect("never"), {
    message: /the output has ended; the child was killed by SIGSEGV;/,
    status: { success: false, code: 139, signal: "SIGSEGV" },
  });
  await using failed = await sh("printf 0123456789; exit 3");
  await assert.rejects(
    new Expect(failed.pty, { maxBuffer: 4 }).expect("never"),
    {
      message: /exited with code 3; maxBuffer has dropped 6 characters/,
    },
  );
});

test("the buffer is bounded, yet a match in a flood is not missed", async () => {
  const flood = "head -c 3000000 /dev/zero | tr '\\0' x";
  for (const maxBuffer of [10, 100_000]) {
    await using child = await sh(
      `${flood}; printf NEEDLE; ${flood}; printf LAST; read _`,
    );
    const session = new Expect(child.pty, { maxBuffer });
    const kept = `[${3_000_000 - maxBuffer} characters cut]\n${
      "x".repeat(maxBuffer)
    }`;
    assert.ok((await session.expect(/NE+DLE/)).before === kept);
    assert.ok((await session.expect("LAST")).before === kept);
  }
});

test("a large send cannot deadlock against output", async () => {
  await using child = await spawn("cat", [], { raw: true });
  const session = new Expect(child.pty);
  await session.send(`${"x".repeat(500_000)}!`);
  assert.equal((await session.expect("!")).before.length, 500_000);
});

test("waitForIdle gives what came, and times out on a chatterbox", async () => {
  await using quiet = await sh("printf Rrest; read _");
  const session = new Expect(quiet.pty);
  await session.expect(/R(?=rest)/);
  assert.equal(await session.waitForIdle({ quiet: 10 }), "rest");
  assert.equal(await session.waitForIdle(0), "");

  await using chatty = await spawn("yes");
  await assert.rejects(
    new Expect(chatty.pty).waitForIdle(60_000, { timeout: 30 }),
    { reason: "timeout" },
  );
  await using brief = await sh("printf all");
  assert.equal(await new Expect(brief.pty).waitForIdle(Infinity), "all");
});

test("waitForNoEcho waits for a password prompt", async () => {
  await using child = await sh(
    "printf Password:; sleep .1; stty -echo; read p; echo ${#p}",
  );
  const session = new Expect(child.pty);
  await session.waitForNoEcho();
  await session.sendLine("secret");
  assert.equal(await session.expectEnd(), "Password:6\r\n");
  await using never = await spawn("true");
  await assert.rejects(new Expect(never.pty).waitForNoEcho(), {
    reason: "end",
  });
});

test("press follows the cursor key mode, also when that output is unread", async () => {
  const readKeys = "head -c 4 | tr '\\033' E";
  await using child = await sh(
    `${readKeys}; printf '\\033[?1h'; stty cols 1; ${readKeys}`,
    { raw: true },
  );
  const session = new Expect(child.pty);
  // Without an await in between, the order still holds.
  await Promise.all([session.press("Up"), session.send("x")]);
  await until(() => child.pty.size.cols === 1);
  await session.press("Up", "y");
  assert.equal(await session.expectEnd(), "E[AxEOAy");
});

test("a match holds only itself, not the output around it", () =>
  inHost(`
    const flood = "head -c 500000 /dev/zero | tr '\\\\0' x; echo token=0123456789abcdef0123456789";
    await using child = await sh("while :; do " + flood + "; done");
    const session = new Expect(child.pty);
    const used = async () => {
      await observe.delay(0);
      observe.collectGarbage();
      const { heapUsed, external } = process.memoryUsage();
      return observe.BUN ? external : heapUsed;
    };
    const kept = [];
    const before = await used();
    while (kept.length < 60) {
      const { match, groups } = await session.expect(/token=(\\w+)\\r/);
      kept.push([match, groups]);
    }
    const grown = await used() - before;
    assert.ok(grown < 12e6, grown + " bytes for " + kept.length);`));

test("a string that never ends hides no more than its line", async () => {
  for (
    const stray of ["\u009d", "\u0090", "\u0098", "\x1b]", "\x1b]0;", "\x1bP"]
  ) {
    await using child = await spawn("sh", [
      "-c",
      'printf "a%sb\\nREADY%s!" "$0" "$0"',
      stray,
    ]);
    const session = new Expect(child.pty);
    assert.match((await session.expect("READY")).before, /^a.*b\r\n$/);
    assert.match(await session.expectEnd(), /!$/);
  }
});

test("a timeout says when an unfinished sequence is hiding output", async () => {
  await using child = await sh("printf 'R\\033]0;READY'; read _");
  const session = new Expect(child.pty);
  await session.expect("R");
  await assert.rejects(session.expect("READY", { timeout: 10 }), {
    message: /7 characters inside an unfinished escape sequence/,
  });
});

test("waitForInput gives all that came before each prompt", async () => {
  await using child = await sh(
    "seq 30000; printf 'One? '; read a; sleep .1; printf 'Two? '; read b",
  );
  const session = new Expect(child.pty);
  assert.match(await session.waitForInput(), /^1\r\n[^]*\n30000\r\nOne\? $/);
  assert.equal(await session.waitForInput(), "");
  await session.sendLine("a");
  assert.equal(await session.waitForInput(), "a\r\nTwo? ");
  await session.sendLine("b");
  await assert.rejects(session.waitForInput(), {
    reason: "end",
    output: "b\r\n",
  });
});

test("waitForInput loses nothing at a timeout, and takes little CPU", {
  skip: BSD || EMULATED,
}, async () => {
  await using child = await sh("printf working; sleep 300");
  const session = new Expect(child.pty);
  await session.expect("work");
  const cpu = await cpuDuring(() =>
    assert.rejects(session.waitForInput({ timeout: 1000 }), {
      message: /to wait for input: timed out.*"ing"/,
    })
  );
  assert.ok(cpu < 400, `${cpu} ms of CPU`);
  await session.expect("ing");
});

test(
  "waitForInput ends although a job floods the terminal",
  { skip: BSD },
  async () => {
    await using child = await sh("yes & read _");
    assert.match(
      await new Expect(child.pty).waitForInput(),
      /^(\[\d+ characters cut\])?[y\r\n]*$/,
    );
  },
);

test("encoding decodes the output, and send takes bytes", async () => {
  await using child = await spawn("cat", [], { raw: true });
  const session = new Expect(child.pty, { encoding: "latin1" });
  const latin1 = Uint8Array.of(99, 97, 102, 0xe9);
  const sent = session.send(latin1);
  latin1.fill(0);
  await sent;
  assert.equal((await session.expect("café")).before, "");
  assert.throws(
    () => new Expect(child.pty, { encoding: "x" }),
    /encoding.*"x"/,
  );
});

test("what maxBuffer has lost is counted, and marked between two lines", async () => {
  await using child = await spawn("seq", ["20000"], { raw: true });
  const session = new Expect(child.pty, { maxBuffer: 100 });
  assert.equal(session.dropped, 0);
  const { before } = await session.expect("15000\n");
  const { output } = await session.expect("never").catch((error) => error);
  assert.equal(await session.expectEnd(), output);
  let [next, dropped] = [1, 0];
  for (const [text, last] of [[before, 14_999], [output, 20_000]]) {
    const [, count, kept] = /^\[(\d+) characters cut\]\n([^]*)/.exec(text);
    const lines = Array.from(
      { length: last - next + 1 },
      (_, at) => `${next + at}\n`,
    ).join("");
    assert.equal(`\n${kept}`, lines.slice(count - 1));
    assert.ok(kept.length > 90 && kept.length <= 100);
    [next, dropped] = [last + 2, dropped + Number(count)];
  }
  assert.equal(session.dropped, dropped);
});

test("names of keys and modifiers may be in any case", async () => {
  await using child = await spawn("cat", [], { raw: true });
  const session = new Expect(child.pty, { stripAnsi: false });
  await session.press(
    "ctrl+c",
    "enter",
    "PAGEUP",
    "f1",
    "ALT+shift+x",
    "Q",
    "q",
  );
  assert.equal((await session.expect("q")).before, "\x03\r\x1b[5~\x1bOP\x1bXQ");
});

test("a read that fails, fails each wait, and loses nothing", () =>
  inHost(`
    await using child = await sh("printf kept; read _");
    const session = new Expect(child.pty);
    const { libc } = system();
    const { read } = libc;
    libc.read = (fd, ...rest) =>
      fd === child.pty.fd ? read(-1, ...rest) : read(fd, ...rest);
    await assert.rejects(session.expect("x"), { code: "EBADF" });
    await assert.rejects(session.press("Up"), { code: "EBADF" });
    libc.read = read;
    await session.expect("kept");`));

test("sequences are removed from output in another encoding too", async () => {
  // In Shift JIS, the bytes C2 9B are two characters, and start no sequence.
  await using child = await spawn("printf", [
    "\\033[1m\\302\\233\\100\\033[6Gx",
  ]);
  assert.equal(
    await new Expect(child.pty, { encoding: "shift_jis" }).expectEnd(),
    "ﾂ奸  x",
  );
});

test("cursor movement separates words as it does on a screen", async () => {
  for (
    const [output, text] of [
      ["Do\x1b[1Cyou\x1b[Cagree?", "Do you agree?"],
      ["x\r\nDo\x1b[4Gyou\x1b[8Gagree?", "x\r\r\nDo you agree?"],
      ["\x1b[1m日本\x1b[m\x1b[6Gyes\x1b[2ano", "日本 yes  no"],
      ["\x1b[3;1Ha\x1b[3;3Hb\x1b[4;5Hc\x1b[Ed", "a b\r\nc\r\nd"],
      ["\x1b[1G\x1b[0J> \x1b[3Gab\x1b[2D\x1b[Kc", "> abc"],
      // A move over earlier text, or one that no text follows, adds nothing.
      ["ab\x1b[1D\x1b[1Cc", "abc"],
      ["$ abc\r\x1b[C\x1b[C\x1b[3Cd", "$ abc\rd"],
      ["Name: \x1b7\x1b[999;999H\x1b8x\x1b[9C", "Name: x"],
      ["long line\r\x1b[Ka\x1b[Cb", "long line\ra b"],
      [`a${"\x1b[999C".repeat(500)}b`, `a${" ".repeat(999)}b`],
      ["Price ￥: \x1b[11G42", "Price ￥: 42"],
      ["❤️ ok: \x1b[8Gx", "❤️ ok: x"],
      ["abc\x1b[3Jdef", "abcdef"],
      ["Q: \x1b[B\x1b[Aans", "Q: ans"],
      ...["👨‍👩‍👧", "👍🏽", "🇩🇪", "👩‍💻", "🏃‍♂️"].map((emoji) => [
        `${emoji}\x1b[4GDo\x1b[7Gyou`,
        `${emoji} Do you`,
      ]),
      ["👨‍💻\x1b[5Gx", "👨‍💻  x"],
      ["Please wait\x1bcDo\x1b[4Gyou", "Please wait\r\nDo you"],
      ...["x".repeat(80), "x".repeat(2400), "日".repeat(40)].map((rows) => [
        `${rows}Do\x1b[4Gyou`,
        `${rows}Do you`,
      ]),
      [`${"x".repeat(79)}日\x1b[4Gyou`, `${"x".repeat(79)}日 you`],
      // ncurses writes a run of one character with a count.
      ["Pay 1\x1b[1m0\x1b[8b", "Pay 1000000000"],
    ]
  ) {
    await using child = await spawn("printf", ["%s", output]);
    assert.equal(await new Expect(child.pty).expectEnd(), text);
  }
});

test("a failed wait's stack names the caller", async () => {
  await using child = await sh("read _");
  const session = new Expect(child.pty, { timeout: 1 });
  function myOwnStep() {
    return [
      session.expect("never"),
      session.expectEnd(),
      session.waitForNoEcho(),
    ];
  }
  for (const { reason } of await Promise.allSettled(myOwnStep())) {
    assert.match(
      reason.stack,
      /^ExpectError: Cannot wait[^]*myOwnStep.*expect_test/,
    );
  }
});

test("the earliest match wins in long text too, with anchors and lookaheads", async () => {
  const filler = "x".repeat(3000);
  const output = `a${filler}b${filler.repeat(9)}c${filler.repeat(9)}.`;
  await using child = await spawn("printf", [output]);
  const session = new Expect(child.pty);
  await assert.rejects(session.expect("never"), { reason: "end" });
  assert.equal((await session.expect(["b", /a(?=[^]*\.$)/, /x$/])).match, "a");
  assert.equal(
    (await session.expect(["c", /^b/, /(x)\1b/])).before.length,
    2998,
  );
  assert.equal(
    (await session.expect([/error/iu, ".", /C/i])).before.length,
    27_000,
  );
});

test("a pattern that never matches does not search all the text for each match", async () => {
  await using child = await spawn("seq", ["20000"]);
  const session = new Expect(child.pty);
  await assert.rejects(session.expect("never"), { reason: "end" });
  const { exec } = RegExp.prototype;
  let wholeSearches = 0;
  RegExp.prototype.exec = function (text) {
    wholeSearches += Number(this.source === "error|fail" && text.length > 1000);
    return exec.call(this, text);
  };
  try {
    for (let line = 1; line <= 2000; line++) {
      assert.equal(
        (await session.expect([/error|fail/i, "\n"])).before,
        `${line}\r`,
      );
    }
  } finally {
    RegExp.prototype.exec = exec;
  }
  assert.equal(wholeSearches, 0);
});

test("send can have a time limit, and drops only what is unsent", async () => {
  await using child = await sh(
    "trap 'exec cat' USR1; printf R; sleep 300 & wait",
    { raw: true },
  );
  const session = new Expect(child.pty);
  await session.expect("R");
  const flood = "x".repeat(1_000_000);
  await assert.rejects(session.send(flood, { timeout: 20 }), {
    name: "ExpectError",
    reason: "timeout",
    message: /^Cannot send: timed out after 20 ms/,
  });
  await assert.rejects(
    session.send(flood, { signal: AbortSignal.timeout(1) }),
    {
      name: "TimeoutError",
    },
  );
  await assert.rejects(session.send("x", { timeout: -1 }), RangeError);
  child.kill("SIGUSR1");
  await session.send("!", { timeout: 30_000 });
  assert.match((await session.expect("!")).before, /^x{1,200000}$/);
});

test(
  "waitForInput waits for a pipeline's answer",
  { skip: BSD || EMULATED },
  async () => {
    // perl is busy for 0.4 s of real time. Under load, 0.4 s of CPU time can
    // outlast the 3 s that waitForInput allows.
    const busy =
      "$end = (POSIX::times)[0] + 40; 1 while (POSIX::times)[0] < $end";
    for (const work of ["", "sleep .02;", `perl -MPOSIX -e '${busy}';`]) {
      await using child = await sh(
        `cat | while read x; do ${work} expr $x \\* 3; done`,
        { echo: false },
      );
      const session = new Expect(child.pty);
      for (let number = 1; number <= (work ? 2 : 100); number++) {
        await session.sendLine(String(number));
        assert.equal(await session.waitForInput(), `${3 * number}\r\n`);
      }
    }
  },
);

test(
  "a program that always has a timer counts as waiting, also at a short timeout",
  {
    skip: BSD || EMULATED,
  },
  async () => {
    const script =
      `$| = 1; vec($set, 0, 1) = 1; print "R"; select $ready = $set, undef, undef, .2 while 1`;
    await using child = await spawn("perl", ["-e", script]);
    const session = new Expect(child.pty);
    assert.equal(await session.waitForInput(), "R");
    // A sample may find it awake, or may not yet be due.
    await until(() =>
      session.waitForInput({ timeout: 50 }).then(() => true, () => false)
    );
    await until(() => child.pty.inputState() === "listening");
  },
);
