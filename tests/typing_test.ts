// How run types its input in line mode.
import { run } from "../mod.ts";
import { assert, test } from "./support/harness.ts";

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
