// run, Expect, Screen, record, interact and the node-pty drop-in.
import * as nodePty from "../../lib/node_pty/mod.ts";
import { Expect } from "../../lib/expect/mod.ts";
import { run, spawn } from "../../mod.ts";
import { record } from "../../lib/record/mod.ts";
import { Screen } from "../../lib/screen/mod.ts";
import {
  assert,
  BUN,
  child,
  hostFile,
  script,
  test,
  until,
  WINE,
} from "./support.ts";

test("portable: run types lines, and gives text", async () => {
  const { text, code } = await run(...child("greet"), {
    input: "Ada\nGrace\nbye\n",
  });
  assert.match(text, /Hello, Ada!\n[^]*Hello, Grace!\n/);
  assert.doesNotMatch(text, /\r|\[\?/);
  assert.equal(code, 3);
});

test("portable: Expect, a Screen and a recording see one session", async () => {
  await using greet = await spawn(...child("greet"));
  await using screen = new Screen(greet.pty);
  const { readable, writable } = new TransformStream();
  const recording = new Response(readable).text();
  const recorder = record(greet.pty, writable);
  const session = new Expect(greet.pty);
  await session.expect("Name?");
  await session.waitForInput();
  await session.sendLine("Ada");
  await session.expect("Hello, Ada!");
  await screen.waitFor(/^Name\? Ada\nHello, Ada!$/);
  await session.sendLine("Grace\nbye");
  await session.expect("Hello, Grace!");
  await screen.waitForEnd();
  await recorder.close();
  assert.match(await recording, /^\{"version":2[^]*Hello, Ada/);
});

test("portable: the node-pty drop-in", async () => {
  const terminal = nodePty.spawn(...child("greet"), { cols: 90, rows: 20 });
  let text = "";
  terminal.onData((data) => text += data);
  const exit = new Promise(terminal.onExit);
  await until(() => text.includes("Name?"));
  terminal.resize(100, 30);
  terminal.write("Ada\rbye\r");
  assert.equal((await exit).exitCode, 3);
  assert.match(text, /Hello, Ada!/);
});

test("portable: a person talks to a child through interact, and leaves", {
  // Bun reads keys with ReadConsoleInputExW, which Wine lacks.
  skip: WINE && BUN,
}, async () => {
  const file = hostFile(`
    const greet = await spawn(...${JSON.stringify(child("greet"))});
    console.log("left", String(await interact(greet, { escape: "Ctrl+G" })));
    console.log("code", String((await interact(greet)).code));`);
  await using host = await spawn(...script(file));
  const person = new Expect(host.pty, { timeout: 90_000 });
  await person.expect("Name?");
  await person.sendLine("Ada");
  await person.expect("Hello, Ada!");
  await person.press("Ctrl+G");
  await person.expect("left null");
  await person.waitForInput();
  await person.sendLine("bye");
  await person.expect("code 3");
  assert.equal((await host.status).code, 0);
});
