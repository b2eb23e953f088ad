// The package as a JSR user meets it: by name, under Deno.test, with @std.
import {
  assertEquals,
  assertInstanceOf,
  assertMatch,
  assertRejects,
} from "@std/assert";
import { basename, dirname, fromFileUrl, join } from "@std/path";
import { openPty, PtyError, run, spawn } from "@openpt/pty";
import { Expect } from "@openpt/pty/expect";
import nodePty from "@openpt/pty/node-pty";
import * as posix from "@openpt/pty/posix";

const here = dirname(fromFileUrl(import.meta.url));

Deno.test("run starts in the directory of a URL", async () => {
  const { text } = await run("pwd", [], { cwd: new URL(".", import.meta.url) });
  assertEquals(basename(text.trim()), basename(here));
});

Deno.test("a missing directory is a PtyError that names it", async () => {
  const cwd = join(here, "missing");
  const error = await assertRejects(() => spawn("pwd", [], { cwd }));
  assertInstanceOf(error, PtyError);
  assertEquals([error.code, error.path], ["ENOENT", cwd]);
});

Deno.test("Expect answers a prompt of Deno's own", async () => {
  await using child = await spawn(Deno.execPath(), [
    "eval",
    "console.log(prompt('Name?') + '!')",
  ]);
  const session = new Expect(child.pty);
  await session.expect("Name?");
  await session.sendLine("Ada");
  assertMatch(await session.expectEnd(), /Ada!\r\n$/);
});

Deno.test("both ways to allocate give a device", async () => {
  await using pty = await openPty();
  const fd = posix.posixOpenpt(posix.O_RDWR | posix.O_NOCTTY);
  assertEquals(dirname(posix.ptsname(fd)), dirname(pty.path));
  posix.close(fd);
});

Deno.test("the node-pty entry reports the exit", async () => {
  const child = nodePty.spawn("sh", ["-c", "exit 3"]);
  assertEquals(await new Promise(child.onExit), { exitCode: 3, signal: 0 });
});
