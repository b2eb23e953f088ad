import process from "node:process";
import nodePty, { spawn } from "../compat/node_pty.ts";
import {
  assert,
  exists,
  SYSTEM,
  test,
  until,
  zeros,
} from "./support/harness.ts";
import { SCENARIOS } from "./support/node_pty_scenarios.js";

for (const [name, [scenario, wanted]] of Object.entries(SCENARIOS)) {
  test(`as node-pty: ${name}`, async () =>
    assert.deepEqual(await scenario(nodePty), wanted));
}

test("another uid or gid is refused by name", async () => {
  assert.throws(
    () => spawn("true", [], { uid: process.getuid() + 1 }),
    /TypeError: uid /,
  );
  assert.throws(
    () => spawn("true", [], { gid: process.getgid() + 1 }),
    /TypeError: gid /,
  );
  const child = spawn("true", [], {
    uid: process.getuid(),
    gid: process.getgid(),
  });
  assert.equal((await new Promise(child.onExit)).exitCode, 0);
});

test("a missing program throws", () => {
  assert.throws(() => spawn("no-such-tool", [], {}), { code: "ENOENT" });
});

test("a child that exits while paused loses nothing", async () => {
  const child = spawn(...zeros(3000), {});
  const events = [];
  child.pause();
  child.onData((data) => events.push(data.length));
  const exit = new Promise(child.onExit);
  await until(() => !exists(child.pid));
  assert.deepEqual(events, []);
  child.resume();
  await exit;
  assert.equal(events.reduce((sum, length) => sum + length), 3000);
});

test("onExit does not wait for a grandchild", async () => {
  // FreeBSD drops what is unread at such an exit, so there the shell waits.
  const waits = SYSTEM === "freebsd";
  const script = "trap '' HUP; sleep 300 & echo $!";
  const child = spawn("sh", [
    "-c",
    waits ? `stty -echo; ${script}; read _` : script,
  ], {});
  let text = "";
  child.onData((data) => {
    text += data;
    if (waits && text.endsWith("\n")) child.write("\n");
  });
  await new Promise(child.onExit);
  assert.match(text, /^\d+\r\n$/);
  process.kill(Number(text), "SIGKILL");
});
