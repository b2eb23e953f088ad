// A host's tests replace globals. The library must not notice.
import { assert, BUN, olderThan, test } from "../../support/harness.ts";
import {
  commandFor,
  outputOf,
  ROOT,
  scriptFile,
  testCommandFor,
} from "../../support/script.ts";

/** Each line needs a turn of the event loop, a timer or the time. */
const WORK = `
  const { run, spawn } = await import("${ROOT}/mod.ts");
  const { Expect } = await import("${ROOT}/lib/expect/mod.ts");
  async function work() {
    const seen = [(await run("seq", ["100000"])).output.length];
    seen.push((await run("sleep", ["300"], { timeout: 20 })).timedOut);
    const child = await spawn("sh", ["-c", "trap '' HUP; printf R; exec sleep 300"]);
    const session = new Expect(child.pty);
    await session.expect("R");
    seen.push(await session.expect("never", { timeout: 20 }).catch(({ reason }) => reason));
    seen.push(await session.waitForIdle(20) === "");
    seen.push((await child.close({ grace: 20 })).signal);
    console.log(seen.join(" "));
  }`;
const DONE = "688895 true timeout true SIGKILL\n";
const FAKE = `import { fakeClock } from "${ROOT}/tests/support/fake_clock.ts";
  import "${ROOT}/tests/support/variant.ts";`;

const outputOfScript = (source) =>
  outputOf(commandFor(scriptFile(source, FAKE)));

test("a fake clock affects nothing, put in before the import or after it", async () => {
  for (
    const [before, after] of [["fakeClock()", "undefined"], [
      "undefined",
      "fakeClock()",
    ]]
  ) {
    const source = `let restore = ${before}; ${WORK}
      restore ??= ${after};
      await work();
      restore();
      await work();`;
    assert.equal(await outputOfScript(source), DONE + DONE);
  }
});

test(
  "the runtime's own fake timers, which reach saved functions too, affect nothing",
  {
    skip: olderThan({ deno: "2.9", bun: "1.4" }),
  },
  async () => {
    const [from, names, enable] = !BUN
      ? ["node:test", "mock, test", "mock.timers.enable()"]
      : ["bun:test", "jest, test", "jest.useFakeTimers()"];
    const file = scriptFile(
      `import { ${names} } from "${from}"; ${WORK}
    test("faked", async () => { ${enable}; await work(); });`,
      FAKE,
    );
    assert.ok((await outputOf(testCommandFor(file))).includes(DONE));
  },
);

test("what a DOM library or a stub replaces after the import is not used", async () => {
  const source = `${WORK}
    for (const name of ["Worker", "Blob", "MessageChannel", "addEventListener", "performance"]) {
      Object.defineProperty(globalThis, name, { value: undefined });
    }
    URL.createObjectURL = undefined;
    await work();`;
  assert.equal(await outputOfScript(source), DONE);
});
