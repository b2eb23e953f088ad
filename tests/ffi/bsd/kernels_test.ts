// What macOS and FreeBSD make hard. Tests of output avoid a shell where they can:
// macOS's opens /dev/tty, which makes the kernel keep what it would drop.
import { spawnSync } from "node:child_process";
import process from "node:process";
import { os } from "../../../ffi/mod.ts";
import { system } from "../../../ffi/libc/system.ts";
import { openPty, run, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  countDescriptors,
  isDead,
  LINUX,
  readBytes,
  readText,
  readUntil,
  ready,
  sh,
  SYSTEM,
  test,
  until,
  zeros,
} from "../../support/harness.ts";

/** By default longer than macOS waits at a last close, and less than FreeBSD. */
const beBusy = (ms = 700) =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** On the real systems, unread output keeps a child from becoming a zombie. */
function beBusyPastExit({ pid }) {
  const deadline = Date.now() + 30_000;
  beBusy();
  while (!(LINUX ? isDead(pid) : os().isExiting(pid))) {
    assert.ok(Date.now() < deadline, "the child never exited");
    beBusy(10);
  }
}

test("a host that is busy as its child exits loses nothing", async () => {
  await using shared = await openPty({ raw: true });
  const children = [
    await spawn("head", ["-c", "3"], { raw: true }),
    await shared.spawn("head", ["-c", "3"]),
  ];
  for (const { pty } of children) pty.write("abc");
  beBusy();
  for (const { pty, status } of children) {
    assert.equal((await status).code, 0);
    assert.equal(await readUntil(pty, "abc"), "abc");
  }
});

test("a child that is exiting can be signalled, and is not in the foreground", async () => {
  await using child = await spawn("head", ["-c", "3"], { raw: true });
  child.pty.write("abc");
  beBusyPastExit(child);
  child.kill("SIGTERM", { target: "group" });
  child.kill("SIGTERM", { target: "foreground" });
  // FreeBSD counts it as a member of its group until the reap.
  if (SYSTEM !== "freebsd") assert.equal(child.pty.foreground(), null);
  assert.equal(await readText(child.pty), "abc");
});

test("a terminal whose child has just gone takes modes and input", async () => {
  await using pty = await openPty({ cols: 99, echo: false });
  const first = await pty.spawn("head", ["-n1"]);
  pty.write("\x04");
  beBusyPastExit(first);
  pty.setAttributes({ eraseChar: 8 });
  await pty.write("next\n");
  await first.status;
  await using _second = await pty.spawn("head", ["-n1"]);
  assert.equal(await readUntil(pty, "\n"), "next\r\n");
  assert.deepEqual([pty.size.cols, pty.getAttributes().eraseChar], [99, 8]);
});

test("output beyond what is read ahead neither holds up an exit nor is lost", {
  skip: !BSD,
}, async () => {
  await using child = await sh(
    "head -c 66000 /dev/zero; sleep .3; printf tail",
  );
  assert.equal((await child.status).code, 0);
  assert.equal((await readBytes(child.pty)).length, 66_004);
});

test("output that Ctrl-S has stopped neither holds up an exit nor is lost", {
  skip: !BSD,
}, async () => {
  await using child = await spawn("head", ["-n1"], { echo: false });
  child.pty.setAttributes({ anyKeyResumes: false });
  await child.pty.write("\x13line\n");
  assert.equal((await child.status).code, 0);
  assert.equal(await readText(child.pty), "line\r\n");
});

test("close ends a child whose output Ctrl-S has stopped", async () => {
  const child = await ready("printf R; read _; exec yes", { echo: false });
  child.pty.setAttributes({ anyKeyResumes: false });
  await child.pty.write("\x13\n");
  await until(() => child.pty.foreground()?.name === "yes");
  assert.equal((await child.close({ grace: Infinity })).signal, "SIGHUP");
});

test("close ends a child whose background job keeps the terminal full", async () => {
  await using pty = await openPty();
  const child = await pty.spawn("bash", [
    "-c",
    "set -m; trap '' HUP; yes & wait",
  ]);
  await readUntil(pty, "y\r\ny");
  // The job always wins the race for the queue: no read makes any room.
  const { libc } = system();
  const { read } = libc;
  libc.read = (fd, ...rest) => fd === pty.fd ? 1000 : read(fd, ...rest);
  try {
    assert.equal((await child.close({ grace: 10 })).signal, "SIGKILL");
  } finally {
    libc.read = read;
  }
});

test("a killed child that nobody reads gives its status", async () => {
  await using child = await spawn("yes");
  await child.pty.read();
  await run("head", ["-c", "500000", "/dev/zero"]);
  child.kill("SIGKILL");
  assert.equal((await child.status).signal, "SIGKILL");
});

test("setting modes under a flood loses nothing", async () => {
  await using child = await spawn(...zeros(300_000));
  let size = 0;
  for await (const chunk of child.pty) {
    size += chunk.length;
    await run("true");
    if (!child.pty.closed) child.pty.setRaw(size % 2 === 0);
  }
  assert.equal(size, 300_000);
});

test("closing a terminal with unread output does not wait", async () => {
  const pty = await openPty();
  await pty.write("echoed");
  await pty.close();
  assert.equal(await pty.read(), null);
});

test("run delivers a long line whole, and its text shows no end of input", async () => {
  for (const length of [1022, 1023, 1024, 4095, 4096, 10_000]) {
    for (const input of ["x".repeat(length), `${"é".repeat(length)}\nrest\n`]) {
      const { text } = await run("wc", ["-c"], { input, echo: false });
      assert.equal(Number(text), new TextEncoder().encode(input).length);
    }
  }
  const quiet = ["-c", "cat >/dev/null; printf '|^D\\b\\b'"];
  for (const input of ["", "a", "a\n"]) {
    assert.equal((await run("sh", quiet, { input })).text, `${input}|^D\b\b`);
  }
});

test("an editing key at the end of a long line does not end the input", async () => {
  for (const length of [1022, 4094]) {
    const input = `${"x".repeat(length)}\x15last\n`;
    assert.match(
      (await run("cat", [], { input, echo: false })).text,
      /^x*last\n$/,
    );
  }
});

test("standard error is released when a grandchild lets go, though nobody reads", async () => {
  const child = await sh(
    "trap '' HUP; sleep 300 </dev/null >/dev/null & echo $!; read _",
    { stderr: "piped", echo: false },
  );
  const grandchild = Number(await readUntil(child.pty, "\n"));
  await child.pty.write("\n");
  assert.equal(await readText(child.pty), "");
  const held = countDescriptors();
  process.kill(grandchild, "SIGKILL");
  await until(() => countDescriptors() < held);
  assert.equal(await readText(child.stderr), "");
});

test("variables that bash keeps for itself arrive, or are left out", async () => {
  const names =
    "BASH BASH_VERSION LINENO OPTIND OPTERR PS4 RANDOM HISTCMD LD_LIBRARY_PATH DYLD_X"
      .split(" ");
  const readOnly = ["PPID", "SHELLOPTS"];
  const env = Object.fromEntries(
    [...names, ...readOnly].map((name) => [name, "7"]),
  );
  const { text } = await run("/usr/bin/env", [], { clearEnv: true, env });
  const lines = text.split("\n").filter((line) => line.split("=")[0] in env);
  // macOS may hide the loader's variables from its own env, whoever starts it.
  const direct = spawnSync("/usr/bin/env", { env, encoding: "utf8" }).stdout;
  const wanted = (SYSTEM === "darwin" ? names : Object.keys(env))
    .filter((name) => LINUX || direct.split("\n").includes(`${name}=7`));
  assert.deepEqual(lines.sort(), wanted.map((name) => `${name}=7`).sort());
});
