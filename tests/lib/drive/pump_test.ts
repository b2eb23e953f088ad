// What one reader of a terminal leaves to the next.
import { Expect } from "../../../lib/expect/mod.ts";
import { openPty, spawn } from "../../../mod.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { assert, bytes, readText, test } from "../../support/harness.ts";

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

test("press reads a mock's pending output, and reports its failure", async () => {
  const chunks = ["a", "b", "\x1b[?1h"].map(bytes);
  const typed = [];
  const read = ({ signal }) =>
    chunks.length > 0
      ? Promise.resolve(chunks.shift())
      : new Promise((_, reject) =>
        signal.addEventListener("abort", () => reject(signal.reason))
      );
  const write = (data) => Promise.resolve(typed.push(data));
  await new Expect({ read, write }).press("Up");
  assert.deepEqual(typed, ["\x1bOA"]);
  const broken = { read: () => Promise.reject(new Error("broken")), write };
  await assert.rejects(new Expect(broken).press("Up"), /broken/);
});
