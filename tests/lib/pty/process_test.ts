import process from "node:process";
import { openPty, run, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  EMULATED,
  exists,
  isDead,
  readText,
  readUntil,
  ready,
  sh,
  stateOf,
  SYSTEM,
  test,
  until,
} from "../../support/harness.ts";
import { inHost } from "../../support/script.ts";

const killedBy = (signal, number) => ({
  success: false,
  code: 128 + number,
  signal,
});

// dash, unlike bash, does not take a controlling terminal by itself.
const CONTROLLING_TERMINAL = `
  for (const isShared of [false, true]) {
    const shared = isShared ? await openPty({ echo: false }) : undefined;
    const start = (script) => shared?.spawn("sh", ["-c", script]) ?? sh(script, { echo: false });

    const writer = await start("echo ok >/dev/tty");
    assert.equal(await readUntil(writer.pty, "\\n"), "ok\\r\\n");
    await writer.status;

    const sleeper = await start("printf R; exec sleep 30");
    await readUntil(sleeper.pty, "R");
    await until(() => sleeper.pty.foreground().name === "sleep");
    await sleeper.pty.write("\\x03");
    assert.equal((await sleeper.status).signal, "SIGINT");

    const watcher = await start("trap 'stty size' WINCH; printf R; while :; do sleep .02; done");
    await readUntil(watcher.pty, "R");
    watcher.pty.resize({ cols: 101, rows: 31 });
    assert.equal(await readUntil(watcher.pty, "\\n"), "31 101\\r\\n");
    await watcher.close();
    await shared?.close();
  }`;

test("the child has a controlling terminal", () =>
  inHost(CONTROLLING_TERMINAL));

test("a host that leads a session does not take the terminal", () =>
  inHost(`
    assert.equal(bind({ setsid: ["int", []] }).setsid(), process.pid);
    ${CONTROLLING_TERMINAL}
    const pty = await openPty();
    assert.throws(() => fs.openSync("/dev/tty"));
    await pty.close();`));

test("a killed child does not look successful", async () => {
  const statusOf = async (script) => {
    await using child = await sh(script);
    return await child.status;
  };
  assert.deepEqual(await statusOf("kill -TERM $$"), killedBy("SIGTERM", 15));
  assert.deepEqual(await statusOf("exit 143"), {
    success: false,
    code: 143,
    signal: null,
  });
  assert.deepEqual(await statusOf("exit 0"), {
    success: true,
    code: 0,
    signal: null,
  });
});

test("kill sends SIGTERM, a name or a number", async () => {
  const cases = [[undefined, "SIGTERM", 15], ["SIGKILL", "SIGKILL", 9], [
    2,
    "SIGINT",
    2,
  ]];
  // qemu shifts real-time signals.
  if (!BSD && !EMULATED) cases.push([40, "SIG40", 40]);
  for (const [signal, name, number] of cases) {
    await using child = await ready("printf R; exec sleep 30");
    child.kill(0);
    child.kill(signal);
    assert.deepEqual(await child.status, killedBy(name, number));
  }
});

test("kill reaches the group only when asked", async () => {
  for (const target of ["process", "group"]) {
    await using child = await sh("trap '' HUP; sleep 30 & echo $!; wait");
    const sleeper = Number(await readUntil(child.pty, "\n"));
    child.kill("SIGKILL", { target });
    await child.status;
    if (target === "process") {
      assert.equal(isDead(sleeper), false);
      process.kill(sleeper, "SIGKILL");
    }
    await until(() => isDead(sleeper));
  }
});

test("kill reaches the foreground job, and the shell lives", async () => {
  await using shell = await spawn("bash", ["--norc", "-i"], {
    env: { PS1: "PROMPT>", HISTFILE: "" },
  });
  await readUntil(shell.pty, "PROMPT>");
  await shell.pty.write("sleep 30\n");
  await until(() => shell.pty.foreground()?.name === "sleep");
  assert.notEqual(shell.pty.foreground().pid, shell.pid);
  shell.kill("SIGINT", { target: "foreground" });
  await readUntil(shell.pty, "PROMPT>");
  await shell.pty.write("echo status=$?.\n");
  assert.match(await readUntil(shell.pty, "PROMPT>"), /status=130\./);
});

test("the end of output does not hang up a healthy child", async () => {
  const { pty, status } = await sh("exec 0<&- 1>&- 2>&-; sleep .3; exit 5");
  assert.equal(await pty.read(), null);
  await assert.rejects(
    pty.write("x"),
    ({ code }) => /^(EIO|EBADF)$/.test(code),
  );
  assert.equal((await status).code, 5);
});

test("status does not wait for a grandchild", async () => {
  // FreeBSD drops what is unread at such an exit, so there the shell waits.
  const waits = SYSTEM === "freebsd";
  const script = "trap '' HUP; sleep 300 & echo hi $!";
  await using child = await sh(waits ? `${script}; read _` : script);
  let line;
  if (waits) {
    line = await readUntil(child.pty, "\n");
    await child.pty.write("\n");
  }
  assert.equal((await child.status).code, 0);
  line ??= await readUntil(child.pty, "\n");
  const [, sleeper] = /^hi (\d+)\r\n$/.exec(line);
  assert.equal(isDead(Number(sleeper)), false);
  process.kill(Number(sleeper), "SIGKILL");
});

test("closing 50 children leaves no zombie", async () => {
  const children = await Promise.all(
    Array.from({ length: 50 }, () => spawn("sleep", ["30"])),
  );
  const statuses = await Promise.all(
    children.map((child) => child.close({ grace: Infinity })),
  );
  assert.deepEqual(statuses, children.map(() => killedBy("SIGHUP", 1)));
  assert.deepEqual(children.filter(({ pid }) => exists(pid)), []);
});

test("close kills a child that ignores SIGHUP, and may be repeated", async () => {
  const child = await ready("trap '' HUP; printf R; exec sleep 300");
  const patient = child.close({ grace: Infinity });
  assert.deepEqual(await child.close({ grace: 10 }), killedBy("SIGKILL", 9));
  assert.deepEqual(await patient, await child.close());
  assert.equal(child.pty.closed, true);
  assert.equal(await child.pty.read(), null);
});

test("close lets a child say goodbye", async () => {
  const child = await ready(
    "trap 'printf bye; exit 4' HUP; printf R; while :; do sleep .02; done 2>&-",
  );
  const text = readText(child.pty);
  assert.equal((await child.close({ grace: Infinity })).code, 4);
  assert.match(await text, /bye$/);
});

test("close wakes a stopped child", async () => {
  const child = await ready("printf R; exec sleep 300");
  child.kill("SIGSTOP");
  await until(() => stateOf(child.pid) === "T");
  assert.equal(
    await Promise.race([child.status, run("true").then(() => "alive")]),
    "alive",
  );
  assert.equal((await child.close({ grace: Infinity })).signal, "SIGHUP");
});

test("close kills what outlasts the child in its group or the foreground", async () => {
  const stubborn = `sh -c 'trap "" HUP; echo $$; exec sleep 300'; :`;
  for (const jobControl of ["", "set -m;"]) {
    const child = await sh(jobControl + stubborn);
    const pid = Number(await readUntil(child.pty, "\n"));
    await child.close({ grace: 50 });
    await until(() => isDead(pid));
  }
});

test("close kills a foreground pipeline whose first process has ended", async () => {
  const stubborn = `sh -c 'trap "" HUP; echo $$; exec sleep 300'`;
  // Unlike dash, bash reaps the first while it waits for the last.
  const child = await spawn("bash", ["-c", `set -m; : | ${stubborn}; :`]);
  const pid = Number(await readUntil(child.pty, "\n"));
  const leader = child.pty.foreground().pid;
  await until(() => !exists(leader));
  await child.close({ grace: 50 });
  await until(() => isDead(pid));
});

test("close on a flooding child that nobody reads", async () => {
  const child = await ready("trap '' HUP; printf R; exec yes");
  assert.equal((await child.close({ grace: 20 })).signal, "SIGKILL");
});

test("close leaves a shared terminal open", async () => {
  await using pty = await openPty();
  const child = await pty.spawn("cat");
  assert.equal((await child.close({ grace: Infinity })).signal, "SIGHUP");
  assert.equal(pty.closed, false);
});

test("aborting the signal acts as close", async () => {
  const controller = new AbortController();
  const child = await spawn("cat", [], { signal: controller.signal });
  controller.abort("why");
  assert.equal(await child.pty.read(), null);
  assert.match((await child.status).signal, /^SIG(HUP|KILL)$/);
  await until(() => child.pty.closed);
  await assert.rejects(
    spawn("cat", [], { signal: controller.signal }),
    (reason) => reason === "why",
  );
});

test("a signal that outlives its children keeps no listener", async () => {
  const { signal } = new AbortController();
  const listeners = new Set();
  signal.addEventListener = (_type, listener) => listeners.add(listener);
  signal.removeEventListener = (_type, listener) => listeners.delete(listener);
  await using pty = await openPty();
  await (await pty.spawn("true", [], { signal })).status;
  const child = await spawn("cat", [], { signal, raw: true });
  await Promise.all([
    child.pty.read({ signal }),
    child.pty.write("x", { signal }),
  ]);
  assert.equal(listeners.size, 1);
  child.kill();
  await until(() => child.pty.closed);
  assert.equal(listeners.size, 0);
});
