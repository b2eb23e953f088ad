import { Expect, interact } from "../../../lib/expect/mod.ts";
import { openPty, run, spawn } from "../../../mod.ts";
import { assert, test } from "../../support/harness.ts";

/** Also fails if the call throws in place of rejecting. */
const rejects = (promise, type, message) =>
  assert.rejects(promise, { name: type.name, message });
const throws = (call, type, message) =>
  assert.throws(call, { name: type.name, message });

test("a bad size is refused by name", async () => {
  await using pty = await openPty();
  for (const value of [-1, 1.5, 65536, NaN, Infinity, "80", null]) {
    const type = typeof value === "number" ? RangeError : TypeError;
    await rejects(openPty({ cols: value }), type, /^cols /);
    await rejects(spawn("true", [], { rows: value }), type, /^rows /);
    throws(
      () => pty.resize({ cols: 1, rows: 1, pixelWidth: value }),
      type,
      /^pixelWidth /,
    );
  }
  throws(() => pty.resize(100, 40), TypeError, /^size must be an object/);
  assert.equal(pty.size.cols, 80);
});

test("a bad spawn argument is refused by name", async () => {
  const cases = [
    [["a\0b"], /^command .*NUL/],
    [[""], /^command .*empty/],
    [[undefined], /^command /],
    [[new URL("https://example.com/x")], /^command .*file:/],
    [[new URL("file:///a%00b")], /^command .*NUL/],
    [["true", "-l"], /^args /],
    [["true", { cwd: "/" }], /^args /],
    [["true", ["a", "b\0"]], /^args\[1\] .*NUL/],
    [["true", [1]], /^args\[0\] /],
    [["true", ["\ud800"]], /^args\[0\] .*surrogate/],
    [["true", [], null], /^options /],
    [["true", [], { cwd: "/\0" }], /^cwd .*NUL/],
    [["true", [], { argv0: "\0" }], /^argv0 .*NUL/],
    [["true", [], { term: "\0" }], /^term .*NUL/],
    [["true", [], { env: { A: "\0" } }], /^env\.A .*NUL/],
    [["true", [], { env: { A: 1 } }], /^env\.A /],
    [["true", [], { env: { "A\0": "" } }], /^env name .*NUL/],
    [["true", [], { env: { "A=B": "" } }], /^env name "A=B"/],
    [["true", [], { env: { "": "" } }], /^env name ""/],
    [["true", [], { env: ["A=B"] }], /^env /],
    [["true", [], { clearEnv: "yes" }], /^clearEnv /],
    [["true", [], { signal: {} }], /^signal /],
  ];
  await using pty = await openPty();
  for (const [args, message] of cases) {
    for (const start of [spawn, run, pty.spawn.bind(pty)]) {
      await rejects(start(...args), TypeError, message);
    }
  }
  await rejects(spawn("true", [], { stderr: "null" }), TypeError, /^stderr /);
  await rejects(openPty({ raw: 1 }), TypeError, /^raw /);
  await rejects(run("true", [], { input: 1 }), TypeError, /^input /);
  await rejects(run("true", [], { timeout: -1 }), RangeError, /^timeout /);
  await rejects(run("true", [], { maxOutput: 0.5 }), RangeError, /^maxOutput /);
});

test("a bad argument leaves a running child as it was", async () => {
  await using child = await spawn("cat");
  const { pty } = child;
  const before = pty.getAttributes();
  for (const signal of ["SIGNOPE", "term", "toString", null]) {
    throws(() => child.kill(signal), TypeError, /^signal /);
  }
  for (const signal of [-1, 1000, 1.5]) {
    throws(() => child.kill(signal), RangeError, /^signal /);
  }
  throws(() => child.kill(9, { target: "all" }), TypeError, /^target /);
  await rejects(child.close({ grace: -1 }), RangeError, /^grace /);
  await rejects(pty.write(5), TypeError, /^data /);
  await rejects(pty.read({ signal: 5 }), TypeError, /^signal /);
  throws(
    () => pty.setAttributes({ echo: false, ECHO: false }),
    TypeError,
    /"ECHO"/,
  );
  throws(() => pty.setAttributes({ echo: 0 }), TypeError, /^echo /);
  throws(() => pty.setAttributes({ vmin: 256 }), RangeError, /^vmin /);
  throws(() => pty.setRaw(), TypeError, /^raw /);
  assert.deepEqual(pty.getAttributes(), before);
  assert.equal(
    await Promise.race([child.status, run("true").then(() => "alive")]),
    "alive",
  );
});

test("a bad argument to ./expect is refused by name", async () => {
  await using child = await spawn("cat");
  throws(() => new Expect(child), TypeError, /^pty /);
  throws(
    () => new Expect(child.pty, { maxBuffer: 0 }),
    RangeError,
    /^maxBuffer /,
  );
  const session = new Expect(child.pty);
  await rejects(session.expect([]), TypeError, /^pattern /);
  await rejects(session.expect(5), TypeError, /^pattern /);
  await rejects(session.expectEnd({ timeout: NaN }), RangeError, /^timeout /);
  await rejects(session.waitForIdle({ quiet: "" }), TypeError, /^quiet /);
  await rejects(session.sendLine(), TypeError, /^text /);
  await rejects(session.press("Up", "Retrun"), TypeError, /^key .*Retrun/);
  await rejects(interact(child.pty), TypeError, /^process /);
});
