import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { os } from "../../../ffi/mod.ts";
import { openPty, Pty, PtyProcess, run, spawn } from "../../../mod.ts";
import {
  assert,
  EMULATED,
  LINUX,
  readText,
  readUntil,
  ready,
  sh,
  test,
  until,
} from "../../support/harness.ts";

const size = (cols, rows) => ({ cols, rows, pixelWidth: 0, pixelHeight: 0 });
/** A spawn step, or qemu, returns before the program itself is running. */
const RENAMES_LATE = EMULATED || Boolean(os().execHelper);

async function stty(pty, ...args) {
  const child = await pty.spawn("sh", [
    "-c",
    'stty "$@"; echo END',
    "sh",
    ...args,
  ]);
  const text = await readUntil(pty, "END");
  await child.status;
  return text;
}

test("a new terminal is 80 by 24, in line mode, with echo and UTF-8", async () => {
  await using pty = await openPty();
  assert.ok(pty instanceof Pty);
  assert.deepEqual(pty.size, size(80, 24));
  const { echo, canonical, signals, utf8, interruptChar, eolChar } = pty
    .getAttributes();
  assert.deepEqual([echo, canonical, signals, utf8], [true, true, true, true]);
  assert.deepEqual([interruptChar, eolChar], [3, null]);
});

test("raw and echo combine, whatever was opened before", async () => {
  for (const raw of [true, false, undefined]) {
    for (const echo of [false, true, undefined]) {
      await using pty = await openPty({ raw, echo });
      const attributes = pty.getAttributes();
      assert.deepEqual([attributes.canonical, attributes.echo], [
        !raw,
        echo ?? !raw,
      ]);
    }
  }
});

test("the size is the kernel's, and the last known one after close", async () => {
  const pty = await openPty({ cols: 65535, rows: 0 });
  assert.deepEqual(pty.size, size(65535, 0));
  pty.resize({ cols: 1, rows: 2, pixelWidth: 3, pixelHeight: 4 });
  assert.deepEqual(pty.size, {
    cols: 1,
    rows: 2,
    pixelWidth: 3,
    pixelHeight: 4,
  });
  const child = await pty.spawn("sh", ["-c", "stty cols 99; echo R; cat"]);
  await readUntil(pty, "R");
  assert.equal(pty.size.cols, 99);
  await child.close();
  await pty.close();
  pty.resize({ cols: 5, rows: 5 });
  assert.equal(pty.size.cols, 99);
});

// deno-fmt-ignore
const STTY_FLAGS = {
  echo: "echo", echoErase: "echoe", echoKill: "echok", echoNewline: "echonl",
  echoControl: "echoctl", canonical: "icanon", signals: "isig",
  extended: "iexten", noFlush: "noflsh", stopBackgroundWrites: "tostop",
  crToNewline: "icrnl", newlineToCr: "inlcr", ignoreCr: "igncr",
  stripHighBit: "istrip", ignoreBreak: "ignbrk", breakInterrupts: "brkint",
  markParity: "parmrk", flowControl: "ixon", inputFlowControl: "ixoff",
  anyKeyResumes: "ixany", utf8: "iutf8", outputProcessing: "opost",
  newlineToCrlf: "onlcr",
};
// deno-fmt-ignore
const STTY_CHARACTERS = {
  interruptChar: "intr", quitChar: "quit", suspendChar: "susp",
  eraseChar: "erase", wordEraseChar: "werase", killChar: "kill", eofChar: "eof",
  eolChar: "eol", startChar: "start", stopChar: "stop",
  reprintChar: LINUX ? "rprnt" : "reprint", literalNextChar: "lnext",
};

test("every flag is the one that stty knows by its C name", async () => {
  await using pty = await openPty();
  for (const [name, flag] of Object.entries(STTY_FLAGS)) {
    const before = pty.getAttributes();
    pty.setAttributes({ [name]: !before[name] });
    assert.deepEqual(pty.getAttributes(), { ...before, [name]: !before[name] });
    const words = (await stty(pty, "-a")).split(/\s+/);
    assert.ok(words.includes(before[name] ? `-${flag}` : flag), name);
  }
});

test("every control character, VMIN and VTIME are the ones that stty shows", async () => {
  await using pty = await openPty({ raw: true });
  const letter = (index) => String.fromCharCode(97 + index);
  const changes = Object.fromEntries(
    Object.keys(STTY_CHARACTERS).map((name, index) => [name, 97 + index]),
  );
  pty.setAttributes({ ...changes, vmin: 7, vtime: 9 });
  const text = await stty(pty, "-a");
  Object.values(STTY_CHARACTERS).forEach((name, index) =>
    assert.match(text, new RegExp(`\\b${name} = ${letter(index)};`))
  );
  assert.match(text, /min = 7;/);
  assert.match(text, /time = 9;/);
  pty.setAttributes({ eofChar: null, vmin: 0 });
  assert.match(await stty(pty, "-a"), /eof = <undef>/);
  assert.equal(pty.getAttributes().vmin, 0);
});

test("setRaw(false) restores what was there before", async () => {
  await using pty = await openPty({ echo: false });
  pty.setAttributes({ eraseChar: 8 });
  const before = pty.getAttributes();
  pty.setRaw(true);
  pty.setRaw(true);
  assert.equal(pty.getAttributes().signals, false);
  pty.setRaw(false);
  pty.setRaw(false);
  assert.deepEqual(pty.getAttributes(), before);

  await using raw = await openPty({ raw: true });
  await using plain = await openPty();
  raw.setRaw(false);
  assert.deepEqual(raw.getAttributes(), plain.getAttributes());
});

test("with echo off, input appears once", async () => {
  const { pty, status } = await spawn("cat", [], { echo: false });
  await pty.write("x\n\x04");
  assert.equal(await readText(pty), "x\r\n");
  await status;
});

test("other programs open, close and reopen the slave by its path", async () => {
  await using pty = await openPty({ raw: true });
  for (const word of ["one", "two"]) {
    const fd = openSync(pty.path, constants.O_RDWR | constants.O_NOCTTY);
    await pty.write(word);
    const buffer = new Uint8Array(3);
    for (let at = 0; at < 3;) at += readSync(fd, buffer, at, 3 - at, null);
    writeSync(fd, buffer);
    closeSync(fd);
    assert.equal(await readUntil(pty, word), word);
  }
});

test("a terminal hosts one child after another, and ends only at close", async () => {
  const pty = await openPty();
  for (const word of ["one", "two", "three"]) {
    const child = await pty.spawn("sh", ["-c", `echo ${word} >/dev/tty`]);
    assert.ok(child instanceof PtyProcess);
    assert.equal(child.pty, pty);
    assert.equal((await child.status).code, 0);
    await child.close();
    assert.equal(await readUntil(pty, "\n"), `${word}\r\n`);
  }
  const read = pty.read();
  assert.equal(
    await Promise.race([read, run("true").then(() => "open")]),
    "open",
  );
  await pty.close();
  assert.equal(await read, null);
});

test("a second child is refused while the first has the terminal", async () => {
  await using pty = await openPty();
  await using _first = await pty.spawn("cat");
  await assert.rejects(pty.spawn("true"), { code: "EBUSY", path: pty.path });
  await using owner = await spawn("cat");
  await assert.rejects(owner.pty.spawn("true"), { code: "EBUSY" });
});

test("after close, each call does what it should", async () => {
  const pty = await openPty();
  await (await pty.spawn("echo", ["unread"])).status;
  await Promise.all([pty.close(), pty.close()]);
  assert.deepEqual([pty.closed, pty.fd, pty.foreground()], [true, -1, null]);
  assert.equal(await pty.read(), null);
  await assert.rejects(pty.write("x"), { name: "PtyError", code: "EBADF" });
  await assert.rejects(pty.spawn("true"), { code: "EBADF" });
  assert.throws(() => pty.getAttributes(), { code: "EBADF" });
  assert.throws(() => pty.setAttributes({ echo: true }), { code: "EBADF" });
  assert.throws(() => pty.setRaw(false), { code: "EBADF" });

  const unused = await openPty();
  await unused.close();
  assert.equal(await unused.read(), null);
  await assert.rejects(unused.write("x"), { code: "EBADF" });
});

test("closing the terminal hangs up its child", async () => {
  const child = await ready("printf R; exec sleep 30");
  await child.pty.close();
  assert.equal((await child.status).signal, "SIGHUP");
});

test("a call on an ended terminal never reaches the next owner of its descriptor", async () => {
  const first = await spawn("head", ["-n1"]);
  const { fd } = first.pty;
  await first.pty.write("\n");
  await until(() => first.pty.closed);
  const second = await sh("read _; stty size", { echo: false });
  assert.equal(second.pty.fd, fd);
  first.pty.resize({ cols: 1, rows: 1 });
  first.kill("SIGKILL", { target: "foreground" });
  await assert.rejects(first.pty.write("x"));
  await first.close();
  await second.pty.write("\n");
  assert.equal(await readText(second.pty), "24 80\r\n");
  await second.status;
});

test("foreground names the child from the moment it starts", async () => {
  await using pty = await openPty();
  assert.equal(pty.foreground(), null);
  const child = await pty.spawn("cat");
  if (RENAMES_LATE) await until(() => pty.foreground()?.name === "cat");
  assert.deepEqual(pty.foreground(), { pid: child.pid, name: "cat" });
  await child.close();
  assert.equal(pty.foreground(), null);
});
