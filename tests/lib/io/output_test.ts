import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import process from "node:process";
import { system } from "../../../ffi/libc/system.ts";
import { openPty, run, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  delay,
  LINUX,
  readBytes,
  readText,
  readUntil,
  ready,
  sh,
  stateOf,
  test,
  until,
  zeros,
} from "../../support/harness.ts";

test("no tail is lost at exit: 200 runs, 20 at a time", async () => {
  await Promise.all(Array.from({ length: 20 }, async () => {
    for (let count = 0; count < 10; count++) {
      const { pty, status } = await spawn(...zeros(50000));
      assert.equal((await readBytes(pty)).length, 50000);
      assert.equal((await status).code, 0);
    }
  }));
});

test("an EIO that overtakes the last bytes does not end the output", async () => {
  const { libc, errno, abi } = system();
  const { read } = libc;
  await using child = await sh("printf abc; read _");
  const readable = Int32Array.of(child.pty.fd, abi.constants.POLLIN);
  await until(() => libc.poll(readable, 1, 0) === 1 || BSD);
  // The kernel's race is too rare to wait for, so its result is played back.
  libc.read = () => {
    libc.read = read;
    errno[0] = abi.errno.EIO;
    return -1;
  };
  assert.equal(await readUntil(child.pty, "abc"), "abc");
  libc.read = read;
});

test("a late reader gets everything, though the descriptors are long gone", async () => {
  const { pty, status } = await sh("printf a; sleep .2; printf b");
  await status;
  await until(() => pty.closed);
  assert.equal(pty.fd, -1);
  assert.equal(await readText(pty), "ab");
  assert.equal(await pty.read(), null);
});

test("the end of output is an end, not an error, and needs no close", async () => {
  const { pty, status } = await sh("echo hi; exit 7");
  assert.equal(await readText(pty.readable), "hi\r\n");
  assert.deepEqual(await status, { success: false, code: 7, signal: null });
  assert.equal(pty.closed, true);
});

test("bytes are not mangled on the way out", async () => {
  const { output } = await run("printf", ["\\377\\000\\376"]);
  assert.deepEqual([...output], [255, 0, 254]);
});

test("a chunk belongs to its reader", async () => {
  await using child = await spawn("cat", [], { raw: true });
  await child.pty.write("a");
  const first = await child.pty.read();
  await child.pty.write("b");
  await child.pty.read();
  assert.deepEqual([...new Uint8Array(first.buffer)], [97]);
});

test("an aborted read rejects with the reason and loses nothing", async () => {
  await using child = await spawn("cat", [], { raw: true });
  const controller = new AbortController();
  const aborted = child.pty.read({ signal: controller.signal });
  const next = child.pty.read();
  controller.abort("why");
  await assert.rejects(aborted, (reason) => reason === "why");
  await child.pty.write("x");
  await assert.rejects(
    child.pty.read({ signal: controller.signal }),
    (reason) => reason === "why",
  );
  assert.deepEqual([...await next], [120]);
});

test("leaving a for await early keeps the terminal open", async () => {
  await using child = await spawn("cat", [], { raw: true });
  for (
    const source of [
      () => child.pty,
      () => child.pty.readable,
      () => child.pty.readable,
    ]
  ) {
    await child.pty.write("x");
    for await (const chunk of source()) {
      assert.deepEqual([...chunk], [120]);
      break;
    }
  }
  assert.equal(child.pty.closed, false);
});

test("cancelling the stream gives back the chunk in flight", async () => {
  await using pty = await openPty();
  await (await pty.spawn("printf", ["kept"])).status;
  for (let ticks = 0; ticks < 8; ticks++) {
    const reader = pty.readable.getReader();
    const read = reader.read();
    for (let tick = 0; tick < ticks; tick++) await undefined;
    await reader.cancel();
    const { value } = await read;
    if (value) return assert.equal(await readText([value]), "kept");
  }
  assert.equal(await readUntil(pty, "kept"), "kept");
});

test("an unread child blocks, and nothing piles up in the host", {
  skip: !LINUX,
}, async () => {
  await using child = await spawn("yes");
  const written = () =>
    Number(
      /wchar: (\d+)/.exec(readFileSync(`/proc/${child.pid}/io`, "utf8"))[1],
    );
  const reader = child.pty.readable.getReader();
  const { value } = await reader.read();
  await until(async () => {
    const before = written();
    await delay(20);
    return stateOf(child.pid) === "S" && written() === before;
  });
  assert.ok(
    written() - value.length < 256 * 1024,
    `${written()} bytes got out`,
  );
});

test("a flood starves neither timers nor other terminals", async () => {
  await using flood = await spawn("yes", [], { raw: true });
  await using other = await spawn("cat", [], { raw: true });
  let isOver = false;
  const reading = (async () => {
    while (!isOver && await flood.pty.read()) {
      // Slower than the child, so that every read finds data.
      for (const end = performance.now() + 1; performance.now() < end;);
    }
  })();
  for (let count = 0; count < 10; count++) {
    await delay(1);
    await other.pty.write("x");
    assert.equal(await readUntil(other.pty, "x"), "x");
  }
  isOver = true;
  await reading;
});

test("100 pending reads hold up neither the next terminal nor a file read", async () => {
  const cats = await Promise.all(
    Array.from({ length: 100 }, () => spawn("cat")),
  );
  const reads = cats.map(({ pty }) => pty.read());
  assert.equal((await run("echo", ["next"])).text, "next\n");
  assert.ok((await readFile(new URL(import.meta.url))).length > 0);
  await Promise.all(cats.map((cat) => cat.close()));
  assert.deepEqual(new Set(await Promise.all(reads)), new Set([null]));
});

test("piped standard error is a stream of its own, kept for a late reader", async () => {
  const child = await sh("echo out; echo err >&2; test -t 1 && ! test -t 2", {
    stderr: "piped",
  });
  assert.equal((await child.status).code, 0);
  assert.equal(await readText(child.stderr), "err\n");
  assert.equal(await readText(child.pty), "out\r\n");
  await using plain = await spawn("true");
  assert.equal(plain.stderr, null);
});

test("piped standard error carries more than a pipe holds", async () => {
  await using child = await sh("head -c 1000000 /dev/zero >&2", {
    stderr: "piped",
  });
  assert.equal((await readBytes(child.stderr)).length, 1000000);
});

test("cancelling standard error breaks the child's pipe", async () => {
  await using child = await sh("exec yes >&2", { stderr: "piped" });
  await child.stderr.cancel();
  assert.equal((await child.status).signal, "SIGPIPE");
});

test("a grandchild's output still arrives, and its end releases the terminal", {
  // There the leader's exit takes the terminal from it.
  skip: BSD,
}, async () => {
  const { pty, status } = await ready(
    `trap '' HUP; sh -c 'trap "echo late; exit" USR1; printf R; while [ $((n += 1)) -lt 5000 ]; do sleep .02; done' & read _; echo $!`,
    { echo: false },
  );
  await pty.write("\n");
  const grandchild = Number(await readUntil(pty, "\n"));
  await status;
  assert.equal(pty.closed, false);
  process.kill(grandchild, "SIGUSR1");
  await until(() => pty.closed);
  assert.equal(await readText(pty), "late\r\n");
});
