// What every entry point does with a wrong option or a long argument.
import { Expect, interact } from "../../lib/expect/mod.ts";
import * as nodePty from "../../lib/node_pty/mod.ts";
import { record } from "../../lib/record/mod.ts";
import { Screen } from "../../lib/screen/mod.ts";
import { openShell } from "../../lib/shell/mod.ts";
import { openPty, run, spawn } from "../../mod.ts";
import { assert, test } from "../support/harness.ts";

const refuses = (call, key) =>
  assert.rejects(async () => await call(), {
    name: "TypeError",
    message: new RegExp(`has no key "${key}"`),
  }, String(call));

test("a spawn refuses a misspelt or misplaced option", async () => {
  for (
    const options of [{ sandBox: {} }, { net: false }, { columns: 120 }, {
      stdout: null,
    }]
  ) {
    const [key] = Object.keys(options);
    await refuses(() => spawn("true", [], options), key);
    await refuses(() => run("true", [], options), key);
    await refuses(() => openShell(options), key);
    await refuses(() => openPty(options), key);
  }
  await refuses(() => spawn("true", [], { timeout: 1 }), "timeout");
  await refuses(
    () => spawn("true", [], Object.create({ sandBox: {} })),
    "sandBox",
  );
  await refuses(() => run("true", [], { stderr: "piped" }), "stderr");
  await refuses(() => openShell({ stdin: "piped" }), "stdin");
  await using pty = await openPty();
  await refuses(() => pty.spawn("true", [], { cols: 9 }), "cols");
});

test("every other call refuses an unknown option", async () => {
  await using shell = await openShell();
  await shell.exec("read _", { timeout: 0 });
  const child = shell.process;
  const { pty } = child;
  const session = new Expect(pty);
  await using screen = new Screen(pty);
  const wrong = { timout: 1 };
  // deno-fmt-ignore
  for (const call of [
    () => pty.read(wrong), () => pty.write("", wrong), () => child.kill(0, wrong),
    () => child.close(wrong), () => interact(child, wrong), () => new Expect(pty, wrong),
    () => new Screen(pty, wrong), () => record(pty, new WritableStream(), wrong),
    () => session.expect("x", wrong), () => session.expectEnd(wrong),
    () => session.waitForIdle(1, wrong), () => session.waitForNoEcho(wrong),
    () => session.sendLine("", wrong), () => screen.text(wrong),
    () => screen.waitFor("x", wrong), () => screen.waitForEnd(wrong),
    () => screen.click("x", wrong), () => shell.exec("", wrong),
    () => shell.send("", wrong), () => shell.press("q", wrong),
    ...["wait", "interrupt", "interact"].map((name) => () => shell[name](wrong)),
    ...[session, screen].flatMap((view) => [
      () => view.waitForIdle(wrong), () => view.waitForInput(wrong), () => view.send("", wrong),
    ]),
  ]) await refuses(call, "timout");
  assert.equal((await shell.send("\n")).code, 0);
});

test("an unknown option may be undefined, and node-pty takes any", async () => {
  const options = { other: undefined, limits: { other: undefined } };
  assert.equal((await run("true", [], options)).success, true);
  const term = nodePty.spawn("true", [], { useConpty: true, other: 1 });
  assert.equal((await new Promise(term.onExit)).exitCode, 0);
});

test("an error quotes only the start of a long argument", async () => {
  const long = "x".repeat(100_000);
  await using child = await spawn("true");
  // deno-fmt-ignore
  for (const call of [
    () => spawn(long), () => spawn(`/${long}`), () => spawn("true", [], { cwd: `/${long}` }),
    () => spawn("true", [], { [long]: 1 }), () => spawn("true", [], { env: { [long]: 1 } }),
    () => spawn("true", [], { sandbox: { read: [`/${long}`] } }), () => child.kill(long),
    () => new Expect(child.pty).expect([long, new RegExp(long.slice(0, 9999))]),
    () => openShell({ shell: long }),
  ]) {
    await assert.rejects(async () => await call(), ({ message }) => !/x{201}/.test(message), String(call));
  }
});
