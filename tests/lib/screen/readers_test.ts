// Several readers on one terminal.
import { Expect } from "../../../lib/expect/mod.ts";
import { spawn } from "../../../mod.ts";
import { record } from "../../../lib/record/mod.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { openShell } from "../../../lib/shell/mod.ts";
import { assert, readText, sh, test } from "../../support/harness.ts";

const NUMBERS = Array.from({ length: 3000 }, (_, index) => index + 1);
const ROOMY = { scrollback: 3000 };
const ASK =
  "stty raw -echo; printf 'ab\\033[6n'; dd bs=1 count=6 2>&- | tr '\\033' E";

test("a shell and a screen both have all of a command's output", async () => {
  await using shell = await openShell();
  await using screen = new Screen(shell.process.pty);
  const { output } = await shell.exec(
    "for i in 1 2 3 4 5 6; do echo $i; sleep .01; done",
  );
  assert.equal(output, "1\n2\n3\n4\n5\n6\n");
  assert.equal(screen.text(), output.trim());
});

test("an Expect misses nothing that a screen reads between its waits", async () => {
  await using child = await spawn("seq", ["3000"]);
  await using first = new Screen(child.pty, ROOMY);
  const session = new Expect(child.pty);
  await using second = new Screen(child.pty, ROOMY);
  for (const screen of [first, second]) {
    await screen.waitForEnd();
    assert.equal(screen.text({ scrollback: true }), NUMBERS.join("\n"));
  }
  assert.equal(await session.expectEnd(), `${NUMBERS.join("\r\n")}\r\n`);
});

test("each reader sees the output from its own construction on", async () => {
  await using child = await sh("echo one; read _; echo two", { echo: false });
  await using early = new Screen(child.pty);
  await early.waitForInput();
  const session = new Expect(child.pty);
  await using late = new Screen(child.pty);
  await session.sendLine("");
  assert.equal(await session.expectEnd(), "two\r\n");
  assert.equal(await late.waitForEnd(), "two");
  assert.equal(await early.waitForEnd(), "one\ntwo");
});

test("without a screen, one Expect takes up where another left off", async () => {
  await using child = await sh("printf one; read _; printf two", {
    echo: false,
  });
  const [first, second] = [new Expect(child.pty), new Expect(child.pty)];
  await first.expect("one");
  await second.sendLine("");
  assert.equal(await second.expectEnd(), "two");
  assert.equal(await first.expectEnd(), "");
});

test("a query gets one answer among many readers, with the true cursor", async () => {
  // The child waits, or the Expect could read its query before a screen exists.
  const script = `read _; ${ASK}; printf .; dd bs=1 count=1 2>&-`;
  await using child = await sh(script, { echo: false });
  const session = new Expect(child.pty);
  const asked = session.expect(".");
  await using _passive = new Screen(child.pty, { passive: true });
  await using first = new Screen(child.pty);
  await using _second = new Screen(child.pty);
  await child.pty.write("\n");
  await asked;
  await session.send("!");
  assert.equal(await first.waitForEnd(), "abE[1;3R.!");
});

test("a recording that starts in the screen's tick is whole", async () => {
  await using child = await spawn("echo", ["hello"]);
  await child.status;
  const { readable, writable } = new TransformStream();
  const cast = readText(readable);
  await using screen = new Screen(child.pty);
  const recording = record(child.pty, writable);
  await screen.waitForEnd();
  await recording.close();
  assert.match(await cast, /"o","hello\\r\\n"/);
});

test("a passive screen shows what others read, and neither reads nor answers", async () => {
  await using child = await sh(ASK);
  await using screen = new Screen(child.pty, { passive: true });
  await assert.rejects(screen.waitFor("ab", { timeout: 50 }), {
    reason: "timeout",
  });
  const text = readText(child.pty);
  await screen.waitFor("ab");
  await screen.send("manual");
  assert.equal(await screen.waitForEnd(), "abmanual");
  assert.equal(await text, "ab\x1b[6nmanual");
  await using late = new Screen(child.pty, { passive: true });
  assert.equal(await late.waitForEnd(), "");
});

test("a passive screen that is slow holds its reader back, and loses nothing", async () => {
  const script = `print "\\e[2J" x 50, "\\e[H$_\\n" for 1 .. 400`;
  await using child = await spawn("perl", ["-e", script], {
    cols: 200,
    rows: 100,
  });
  await using screen = new Screen(child.pty, { passive: true });
  let lastRead = 0;
  for await (const chunk of child.pty) {
    const drawn = Number(/\d+/.exec(screen.text())?.[0] ?? lastRead);
    if (!child.pty.closed) {
      assert.ok(drawn >= lastRead - 1, `${drawn} after ${lastRead}`);
    }
    lastRead = Number(
      /H(\d+)\r\n[^H]*$/.exec(new TextDecoder().decode(chunk))?.[1] ?? lastRead,
    );
  }
  assert.equal(await screen.waitForEnd(), "400");
});

test("an idle Expect keeps no more than its limit, and counts the rest", async () => {
  await using child = await sh("printf 0123456789ab");
  const session = new Expect(child.pty, { maxBuffer: 10 });
  await using screen = new Screen(child.pty);
  await screen.waitForEnd();
  await assert.rejects(session.expect("01"), /the output has ended/);
  assert.equal(session.dropped, 2);
});
