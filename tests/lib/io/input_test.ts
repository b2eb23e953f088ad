import { createHash } from "node:crypto";
import { runInNewContext } from "node:vm";
import { openPty, spawn } from "../../../mod.ts";
import {
  assert,
  bytes,
  cpuDuring,
  delay,
  has,
  readBytes,
  readText,
  readUntil,
  ready,
  test,
} from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

const MIB = 2 ** 20;

test("raw input is not mangled", async () => {
  const everyByte = Uint8Array.from({ length: 256 }, (_, index) => 255 - index);
  await using child = await spawn("head", ["-c", "256"], { raw: true });
  await child.pty.write(everyByte);
  assert.deepEqual([...await readBytes(child.pty)], [...everyByte]);
});

test("a long text keeps its last character", async () => {
  for (const size of [1500, 3000]) {
    const text = "a".repeat(size) + size + "é";
    const count = String(size + 6);
    await using child = await spawn("head", ["-c", count], { raw: true });
    await child.pty.write(text);
    assert.equal((await readText(child.pty)).slice(-6), `a${size}é`);
  }
});

test("a large paste arrives whole, even if the caller reuses its buffer", async () => {
  const paste = seeded(1).bytes(MIB);
  const hash = createHash("sha256").update(paste).digest("hex");
  await using child = await ready(
    `printf R; sleep .2; head -c ${MIB} | ${
      has("sha256sum") ? "sha256sum" : "shasum -a 256"
    }`,
    { raw: true },
  );
  const write = child.pty.write(paste);
  paste.fill(0);
  await write;
  assert.equal((await readText(child.pty)).slice(0, 64), hash);
});

test("writes keep their order and are never interleaved", async () => {
  const parts = ["a", "b", "", "c", "d"].map((letter, index) =>
    letter.repeat(index % 2 ? 1 : 100_000)
  );
  const all = parts.join("");
  await using child = await spawn("head", ["-c", String(all.length)], {
    raw: true,
  });
  const writes = parts.map((part) => child.pty.write(part));
  assert.ok(await readText(child.pty) === all);
  await Promise.all(writes);
});

test("a stalled write costs no CPU, lets timers fire, and rejects at exit", async () => {
  await using child = await ready("printf R; exec sleep 30", { raw: true });
  const outcome = child.pty.write(new Uint8Array(MIB)).catch((error) => error);
  // The runtime's compiler may still be busy at first; a spin would never rest.
  let windows = 0;
  while (await cpuDuring(() => delay(100)) > 10) assert.ok(++windows < 100);
  assert.equal(await Promise.race([outcome, "pending"]), "pending");
  child.kill();
  assert.match((await outcome).code, /^(EIO|EBADF)$/);
});

test("an aborted write drops its rest, and the next one goes on", async () => {
  await using pty = await openPty({ raw: true });
  const controller = new AbortController();
  const { signal } = controller;
  const aborted = [
    pty.write("a".repeat(MIB), { signal }),
    pty.write("b", { signal }),
  ];
  const last = pty.write("c");
  controller.abort("why");
  for (const write of aborted) {
    await assert.rejects(write, (reason) => reason === "why");
  }
  await using _cat = await pty.spawn("cat");
  const text = await readUntil(pty, "c");
  await last;
  assert.match(text, /^a+c$/);
  assert.ok(text.length < MIB);
});

test("close rejects a pending write", async () => {
  const pty = await openPty({ raw: true });
  const write = pty.write(new Uint8Array(MIB));
  await delay(1);
  await pty.close();
  await assert.rejects(write, { code: "EBADF" });
});

test("the writable takes strings and bytes, and closing it keeps the terminal", async () => {
  await using child = await spawn("cat", [], { raw: true });
  for (const chunks of [["é", bytes("b")], ["again", "b"]]) {
    const writer = child.pty.writable.getWriter();
    for (const chunk of chunks) await writer.write(chunk);
    await writer.close();
    assert.equal(await readUntil(child.pty, "b"), `${chunks[0]}b`);
  }
});

test("the writable pushes back on its source", async () => {
  const pty = await openPty({ raw: true });
  let pulled = 0;
  const source = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(pulled += 50_000)),
  });
  const piping = source.pipeTo(pty.writable).catch((error) => error);
  await (await pty.spawn("true")).status;
  assert.ok(pulled < MIB);
  await pty.close();
  assert.equal((await piping).code, "EBADF");
});

test(
  "aborting the writable ends a stalled write",
  { skip: !hasWriteSignal() },
  async () => {
    await using pty = await openPty({ raw: true });
    const writer = pty.writable.getWriter();
    await writer.write("x");
    const write = writer.write(new Uint8Array(MIB)).catch((reason) => reason);
    await writer.abort("why");
    assert.equal(await write, "why");
  },
);

/** Early Bun gives a sink no signal. */
function hasWriteSignal() {
  let signal;
  new WritableStream({
    start: (controller) => void (signal = controller.signal),
  });
  return signal !== undefined;
}

test("bytes from another realm are taken", async () => {
  await using pty = await openPty();
  await pty.write(runInNewContext("Uint8Array.of(120)"));
  assert.equal(await readUntil(pty, "x"), "x");
});
