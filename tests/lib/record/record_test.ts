import { Buffer } from "node:buffer";
import { openPty, run, spawn } from "../../../mod.ts";
import { record } from "../../../lib/record/mod.ts";
import {
  assert,
  BSD,
  delay,
  folderWith,
  has,
  readBytes,
  readText,
  readUntil,
  sh,
  test,
  zeros,
} from "../../support/harness.ts";

function sinkOf(write = () => {}) {
  const chunks = [];
  const sink = new WritableStream({
    write: (chunk) => (chunks.push(chunk), write()),
    close: () => void (sink.isClosed = true),
  });
  sink.text = () => Buffer.concat(chunks).toString();
  sink.lines = () =>
    sink.text().trimEnd().split("\n").map((line) => JSON.parse(line));
  return sink;
}

async function recordSession(options) {
  const sink = sinkOf();
  await using child = await sh(
    "printf 'R\\342\\224'; read x; printf '\\200\"\\342'",
    { cols: 50, rows: 10, echo: false },
  );
  await using _recording = record(child.pty, sink, options);
  await readUntil(child.pty, "R");
  child.pty.resize({ cols: 60, rows: 20 });
  await child.pty.write("secret\n");
  await readBytes(child.pty);
  return sink;
}

test("record writes asciicast v2, with whole characters", async () => {
  const sink = await recordSession({ input: true, title: "A\ntitle" });
  const [{ timestamp, ...header }, ...events] = sink.lines();
  assert.deepEqual(header, {
    version: 2,
    width: 50,
    height: 10,
    title: "A\ntitle",
  });
  assert.ok(Math.abs(timestamp - Date.now() / 1000) < 600);
  assert.deepEqual(events.map((event) => event.slice(1)), [
    ["o", "R"],
    ["r", "60x20"],
    ["i", "secret\n"],
    ["o", '─"'],
    ["o", "\ufffd"],
  ]);
  const times = events.map(([time]) => time);
  assert.deepEqual(times, times.toSorted((a, b) => a - b));
  assert.ok(times[0] > 0 && sink.isClosed);
});

test("record leaves input out unless asked", async () => {
  assert.doesNotMatch((await recordSession()).text(), /secret/);
});

test("asciinema plays a recording", { skip: !has("asciinema") }, async () => {
  const cwd = folderWith({
    "a.cast": (await recordSession({ input: true })).text(),
  });
  const { code, text } = await run("asciinema", ["play", "a.cast"], {
    cwd,
    env: { HOME: cwd, LC_ALL: "C.UTF-8" },
  });
  assert.equal(code, 0, text);
  // Its version 2 also prints the data of a resize.
  assert.match(text, /R(60x20)?─"\ufffd/);
});

test("a slow sink gets everything", async () => {
  const sink = sinkOf(() => delay(20));
  await using child = await spawn("seq", ["50000"]);
  const recording = record(child.pty, sink);
  const text = await readText(child.pty);
  await recording.close();
  assert.ok(sink.lines().slice(1).map((event) => event[2]).join("") === text);
});

test("a failing sink costs the reader nothing, and close reports it", async () => {
  const failure = new Error("disk full");
  await using child = await spawn("seq", ["20000"], { raw: true });
  const recording = record(child.pty, sinkOf(() => Promise.reject(failure)));
  assert.equal((await readBytes(child.pty)).length, 108_894);
  await assert.rejects(recording.close(), failure);
  await assert.rejects(recording.close(), failure);
});

test("a stalled sink cuts the recording short, and close says so", {
  skip: BSD,
}, async () => {
  await using child = await spawn(...zeros(7_000_000));
  const recording = record(child.pty, sinkOf(() => new Promise(() => {})));
  assert.equal((await readBytes(child.pty)).length, 7_000_000);
  await assert.rejects(recording.close(), /cut short, as the sink fell/);
});

test("record checks its arguments before it takes the sink", async () => {
  await using pty = await openPty();
  const sink = sinkOf();
  assert.throws(() => record({}, sink), /pty must be a Pty/);
  assert.throws(() => record(pty, "a.cast"), /sink must be a WritableStream/);
  assert.throws(
    () => record(pty, sink, { title: 1 }),
    /title must be a string/,
  );
  assert.ok(!sink.locked);
});

test("a recording has a size that a player takes, and follows the program's", async () => {
  const sink = sinkOf();
  await using child = await sh(
    "printf R; read _; stty cols 132 rows 9; printf '\\177\\302\\233'",
    {
      cols: 0,
      rows: 0,
      echo: false,
    },
  );
  const recording = record(child.pty, sink);
  await readUntil(child.pty, "R");
  await child.pty.write("\n");
  await readBytes(child.pty);
  await recording.close();
  const [{ width, height }, ...events] = sink.lines();
  assert.deepEqual([width, height], [80, 24]);
  assert.deepEqual(events.map((event) => event.slice(1)), [
    ["o", "R"],
    ["r", "132x9"],
    ["o", "\x7f\u009b"],
  ]);
  assert.match(sink.text(), /^[ -~\n]*$/);
});
