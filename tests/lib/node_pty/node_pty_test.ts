import { once } from "node:events";
import process from "node:process";
import { PassThrough, Readable, Writable } from "node:stream";
import nodePty, { spawn } from "../../../lib/node_pty/mod.ts";
import { run } from "../../../mod.ts";
import {
  assert,
  EMULATED,
  exists,
  LINUX,
  NODE,
  olderThan,
  SYSTEM,
  test,
  until,
  zeros,
} from "../../support/harness.ts";
import { inHost, ROOT } from "../../support/script.ts";
import { SCENARIOS } from "./node_pty_scenarios.js";

for (const [name, [scenario, wanted]] of Object.entries(SCENARIOS)) {
  // Early Deno's node:tty knows only the descriptors that Deno opened.
  const skip = name.startsWith("fd ") && olderThan({ deno: "2.9" });
  test(
    `as node-pty: ${name}`,
    { skip },
    async () => assert.deepEqual(await scenario(nodePty), wanted),
  );
}

test("uid and gid change the child's, and the host's own change nothing", {
  skip: EMULATED,
}, async () => {
  const idsOf = async (options) => {
    const child = spawn("sh", ["-c", "id -u; id -g"], { ...options, cwd: "/" });
    let text = "";
    child.onData((data) => text += data);
    return [(await new Promise(child.onExit)).exitCode, text];
  };
  const [uid, gid] = [process.getuid(), process.getgid()];
  assert.deepEqual(await idsOf({ uid, gid }), [0, `${uid}\r\n${gid}\r\n`]);
  const [code, text] = await idsOf({ uid: 1234, gid: 5678 });
  assert.equal(code, uid === 0 ? 0 : 1);
  assert.match(text, uid === 0 ? /^1234\r\n5678\r\n$/ : /takes root/);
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

test("a signal that ends nothing leaves a pause in force", async () => {
  const child = spawn("sh", ["-c", "read _; echo held; exec sleep 30"]);
  let text = "";
  child.onData((data) => text += data);
  child.pause();
  child.kill("SIGWINCH");
  child.write("\r");
  await until(() => child.process === "sleep");
  assert.equal(text, "");
  child.kill();
  await new Promise(child.onExit);
  assert.equal(text, "\r\nheld\r\n");
});

test("a stream that is piped in is held back, and one that is piped to can be ended", async () => {
  const child = spawn("sh", ["-c", "stty raw -echo; printf R; exec sleep 30"]);
  await new Promise(child.onData);
  let pulled = 0;
  const source = new Readable({
    read: () => source.push(new Uint8Array(pulled += 10_000)),
  });
  source.pipe(child);
  const finished = once(
    child.pipe(new PassThrough().resume(), { end: true }),
    "finish",
  );
  await until(() => source.isPaused());
  assert.ok(pulled < 1e6);
  child.kill();
  await finished;
  source.destroy();
});

test("a stream that is piped to stays open, and the slowest one sets the pace", async () => {
  let logged = "";
  const log = new Writable({
    write: (chunk, _, done) => (logged += chunk, done()),
  });
  for (const word of ["one", "two"]) {
    const child = spawn("echo", [word]);
    child.pipe(log);
    await new Promise(child.onExit);
  }
  assert.equal(logged, "one\r\ntwo\r\n");

  const child = spawn("seq", ["300000"]);
  const stalled = child.pipe(new Writable({ write() {} }));
  child.pipe(log);
  await until(() => stalled.writableNeedDrain);
  await run("seq", ["300000"]);
  assert.ok(stalled.writableLength < 256 * 1024);
  stalled.destroy();
  assert.equal((await new Promise(child.onExit)).exitCode, 0);
});

test("a destination of pipe needs only a write method", async () => {
  let logged = "";
  const child = spawn("echo", ["one"]);
  assert.throws(() => child.pipe({}), /destination must be a stream/);
  child.pipe({ write: (data) => (logged += data, false) }, { end: true });
  await new Promise(child.onExit);
  assert.equal(logged, "one\r\n");
});

test("a child that is given open's slave cannot make the host block on it", {
  skip: !NODE,
}, () =>
  inHost(`
    const term = (await import("${ROOT}/lib/node_pty/mod.ts")).open();
    const { spawn: start } = await import("node:child_process");
    let text = "";
    term.onData((data) => text += data);
    start("tty", { stdio: [term.slave, term.slave, term.slave] });
    await until(() => text.includes(term.ptsName));
    term.write("typed\\n");
    await until(() => text.includes("typed"));
    await observe.delay(20);
    term.destroy();`));

test("resize takes a size in pixels, as in node-pty 1.2", async () => {
  const script = `<STDIN>; ioctl STDIN, ${
    LINUX ? 0x5413 : 0x40087468
  }, $_ = "x" x 8; print join " ", unpack "S4"`;
  const term = spawn("perl", ["-e", script]);
  let text = "";
  term.onData((data) => text += data);
  term.resize(90, 30, { width: 900, height: 600 });
  term.write("\n");
  await new Promise(term.onExit);
  assert.match(text, /30 90 900 600$/);
});

test("setEncoding to the same encoding keeps a character that is half read", async () => {
  const term = spawn("sh", [
    "-c",
    "stty -echo; printf 'a\\342\\224'; read _; printf '\\200'",
  ]);
  const bare = nodePty.open();
  const texts = ["", ""];
  [term, bare].forEach((one, index) =>
    one.onData((data) => texts[index] += data)
  );
  bare.slave.write(Uint8Array.of(0x61, 0xe2, 0x94));
  await until(() => texts.join() === "a,a");
  for (const one of [term, bare]) one.setEncoding("utf8");
  term.write("\n");
  bare.slave.write(Uint8Array.of(0x80));
  await new Promise(term.onExit);
  await until(() => texts[1].length > 1);
  const closed = Promise.all(
    [bare.master, bare.slave].map((side) => once(side, "close")),
  );
  bare.destroy();
  await closed;
  assert.deepEqual(texts, ["a─", "a─"]);
});
