import { Buffer } from "node:buffer";
import { openPty, spawn } from "../../../mod.ts";
import {
  assert,
  readBytes,
  readText,
  readUntil,
  sh,
  test,
  until,
} from "../../support/harness.ts";
import { inHost } from "../../support/script.ts";

function log(pty) {
  const events = [];
  const joined = (wanted) =>
    Buffer.concat(
      events.filter(({ type }) => type === wanted).map(({ data }) => data),
    ).toString();
  const types = () => events.map(({ type }) => type);
  return {
    events,
    joined,
    types,
    ...pty.observe((event) => events.push(event)),
  };
}

test("observe sees input, output, a resize and the end, in order", async () => {
  await using child = await sh("read x; printf $x", { echo: false });
  const { events } = log(child.pty);
  child.pty.resize({ cols: 9, rows: 8 });
  await child.pty.write("a\n");
  assert.equal(await readText(child.pty), "a");
  await child.close();
  assert.deepEqual(events, [
    {
      type: "resize",
      size: { cols: 9, rows: 8, pixelWidth: 0, pixelHeight: 0 },
    },
    { type: "input", data: Uint8Array.of(97, 10) },
    { type: "output", data: Uint8Array.of(97) },
    { type: "end" },
  ]);
});

test("observe sees each byte of a large exchange once, whatever becomes of the buffers", async () => {
  const text = Array.from({ length: 60_000 }, (_, index) => index).join();
  await using child = await spawn("head", ["-c", String(text.length)], {
    raw: true,
  });
  const seen = log(child.pty);
  const input = Buffer.from(text);
  const written = child.pty.write(input);
  input.fill(0);
  for await (const chunk of child.pty) chunk.fill(0);
  await written;
  assert.ok(seen.joined("input") === text && seen.joined("output") === text);
});

test("observe consumes nothing, and the end waits for a late reader", async () => {
  await using child = await spawn("printf", ["late"]);
  const seen = log(child.pty);
  await until(() => child.pty.closed);
  assert.deepEqual(seen.types(), []);
  assert.equal(await readText(child.pty), "late");
  assert.deepEqual(seen.types(), ["output", "end"]);
});

test("the end comes without a reader, and at close", async () => {
  await using child = await sh("read _", { echo: false });
  const ofChild = log(child.pty);
  await child.pty.write("\n");
  await until(() => ofChild.types().includes("end"));
  const pty = await openPty();
  const ofPty = log(pty);
  await pty.close();
  await pty.close();
  pty.resize({ cols: 1, rows: 1 });
  assert.deepEqual(ofPty.types(), ["end"]);
});

test("a chunk that a cancelled stream gives back is seen once", async () => {
  // Linux may block an unread child from about 12 KiB on.
  await using child = await spawn("seq", ["1000"]);
  const seen = log(child.pty);
  await child.status;
  const reader = child.pty.readable.getReader();
  await Promise.resolve();
  const first = reader.read();
  await reader.cancel();
  const all = Buffer.concat([
    (await first).value ?? Buffer.of(),
    await readBytes(child.pty),
  ]);
  assert.ok(all.length > 0 && seen.joined("output") === all.toString());
});

test("a listener may write, and one that is disposed hears no more", async () => {
  await using child = await spawn("cat", [], { raw: true });
  const { pty } = child;
  const answering = pty.observe(({ type }) => {
    if (type !== "output") return;
    answering[Symbol.dispose]();
    pty.write("b");
  });
  const seen = log(pty);
  await pty.write("a");
  await readUntil(pty, "b");
  seen[Symbol.dispose]();
  await pty.write("c");
  assert.deepEqual(seen.types(), ["input", "output", "input", "output"]);
  assert.throws(() => pty.observe(), /listener must be a function/);
});

test("what a listener throws is reported, and loses nothing", () =>
  inHost(`
    const errors = [];
    process.on("unhandledRejection", (error) => errors.push(error.message));
    await using child = await spawn("printf", ["all"]);
    child.pty.observe(({ type }) => { throw new Error(type); });
    assert.equal(await readText(child.pty), "all");
    await until(() => errors.join() === "output,end");`));
