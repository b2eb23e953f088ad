// Programs that people really run. Each is skipped where it is not installed.
import { readFileSync } from "node:fs";
import { Expect } from "../../../lib/expect/mod.ts";
import { spawn } from "../../../mod.ts";
import {
  assert,
  folderWith,
  has,
  SYSTEM,
  test,
  until,
} from "../../support/harness.ts";

test("bash: Ctrl-Z stops a job, and fg brings it back", async () => {
  await using bash = await spawn("bash", ["--norc", "-i"], {
    env: { PS1: "PROMPT>", HISTFILE: "" },
  });
  const session = new Expect(bash.pty);
  const inForeground = (name) =>
    until(() => bash.pty.foreground()?.name === name);
  await session.expect("PROMPT>");
  await session.sendLine("tr a-z A-Z");
  await inForeground("tr");
  await session.press("Ctrl+Z");
  await session.expect(/Stopped[^]*PROMPT>/);
  await session.sendLine("fg");
  await inForeground("tr");
  await session.sendLine("back");
  await session.press("Ctrl+D");
  await session.expect(/BACK[^]*PROMPT>/);
  await session.sendLine("exit 3");
  assert.equal((await bash.status).code, 3);
});

test(
  "Python: answers, interrupts and ends",
  { skip: !has("python3") },
  async () => {
    await using python = await spawn("python3", ["-q"], {
      env: { HOME: folderWith(), PYTHON_BASIC_REPL: "1" },
    });
    const session = new Expect(python.pty);
    await session.expect(">>> ");
    await session.sendLine("6 * 7");
    await session.expect("42\r\n>>> ");
    await session.sendLine(
      "import time; print('z' * 3); [time.sleep(.01) for _ in range(10**6)]",
    );
    await session.expect("zzz");
    await session.press("Ctrl+C");
    await session.expect(/KeyboardInterrupt\s+>>> /);
    await session.sendLine("exit()");
    assert.equal((await python.status).code, 0);
  },
);

test(
  "vim: edits with cursor keys and saves",
  { skip: !has("vim") },
  async () => {
    const cwd = folderWith({ file: "one\ntwo\n" });
    await using vim = await spawn("vim", [
      "-u",
      "NONE",
      "-i",
      "NONE",
      "-N",
      "-n",
      "file",
    ], { cwd });
    const session = new Expect(vim.pty);
    await session.expect("two");
    await session.press("Down", "A", "!", "Escape");
    await session.sendLine(":wq");
    await session.expectEnd();
    assert.equal(readFileSync(`${cwd}/file`, "utf8"), "one\ntwo!\n");
  },
);

test(
  "tmux: runs a shell and follows the size",
  { skip: !has("tmux") },
  async () => {
    const args = [
      "-S",
      `${folderWith()}/socket`,
      "-f",
      "/dev/null",
      "new",
      "PS1='PROMPT>' sh",
    ];
    await using tmux = await spawn("tmux", args, { env: { SHELL: "/bin/sh" } });
    const session = new Expect(tmux.pty);
    await session.expect("PROMPT>");
    tmux.pty.resize({ cols: 111, rows: 31 });
    // The server outlives a failed test, so the loop has an end of its own.
    await session.sendLine(
      `n=0; until [ "$(stty size)" = "30 111" ]; do [ $((n += 1)) -lt 5000 ] || exit; sleep .02; done; echo $((6 * 7))!`,
    );
    await session.expect("42!");
    await session.sendLine("exit");
    const rest = await session.expectEnd();
    // FreeBSD may drop the last words, as the server has the terminal open too.
    if (SYSTEM !== "freebsd") assert.match(rest, /exited/);
    assert.equal((await tmux.status).code, 0);
  },
);

test("foreground names a live member once a job's first process has gone", async () => {
  await using bash = await spawn("bash", ["--norc", "-i"], {
    env: { HISTFILE: "" },
  });
  await bash.pty.write("true | sleep 300\n");
  await until(() => bash.pty.foreground()?.name === "sleep");
  assert.notEqual(bash.pty.foreground().pid, bash.pid);
});
