// What one reader of a terminal leaves to the next.
import { Expect } from "../../../lib/expect/mod.ts";
import { openPty, spawn } from "../../../mod.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { assert, readText, test } from "../../support/harness.ts";

const isAscending = (text) =>
  text.split("\r\n").slice(1, -1).map(Number)
    .every((number, index, all) => !index || number === all[index - 1] + 1);

test("output stays in order for a read that follows a Screen or an Expect", async () => {
  for (let round = 0; round < 10; round++) {
    await using child = await spawn("seq", ["40000"]);
    if (round % 2) {
      await using screen = new Screen(child.pty);
      await screen.waitFor(/\d/);
    } else {
      const session = new Expect(child.pty);
      await session.expect("\n");
      const aborter = new AbortController();
      const waiting = session.expect("never", { signal: aborter.signal });
      aborter.abort();
      await assert.rejects(waiting, { name: "AbortError" });
    }
    assert.ok(isAscending(await readText(child.pty)), `round ${round}`);
  }
});

test("a Screen that is closed at once still shows what it has read", async () => {
  await using child = await spawn("echo", ["hello"]);
  await child.status;
  const screen = new Screen(child.pty);
  await screen.close();
  assert.equal(screen.text(), "hello");
});

test("a new Expect types no answer that was meant for an earlier child", async () => {
  await using pty = await openPty();
  const first = await pty.spawn("printf", ["\\033[6nR"]);
  await new Expect(pty).expect("R");
  await first.close();
  const script = "stty -icanon -echo; printf S; dd bs=1 count=1 2>&-; printf .";
  await using _second = await pty.spawn("sh", ["-c", script]);
  const session = new Expect(pty, { stripAnsi: false, answerQueries: true });
  await session.expect("S");
  await session.waitForInput();
  await session.send("x");
  assert.equal((await session.expect(".")).before, "x");
});

test("only a real terminal is taken for one", () => {
  const mock = {
    read: () => Promise.resolve(null),
    size: { cols: 9, rows: 9 },
  };
  assert.throws(() => new Expect(mock), /pty must be a Pty/);
  assert.throws(() => new Screen(mock), /pty must be a Pty/);
});
