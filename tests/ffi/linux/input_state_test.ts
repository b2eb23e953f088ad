import { spawn as spawnPlain } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { GUESS_MS, InputProbe } from "../../../lib/drive/input_probe.ts";
import { Expect } from "../../../lib/expect/mod.ts";
import { system } from "../../../ffi/libc/system.ts";
import { activityOf } from "../../../ffi/linux/thread_state.ts";
import { openPty, spawn } from "../../../mod.ts";
import {
  assert,
  BSD,
  EMULATED,
  folderWith,
  readUntil,
  ready,
  succeeds,
  test,
  until,
} from "../../support/harness.ts";
import {
  checkState,
  checkStopped,
  isInstalled,
  PROGRAMS,
} from "../../support/input_states.ts";
import { afterShell, inHost, ROOT } from "../../support/script.ts";

const skip = BSD || EMULATED;
const IS_ROOT = process.getuid() === 0;
const BECOME_NOBODY = `
  const ids = bind({ setresuid: ["int", ["int", "int", "int"]] });
  assert.equal(ids.setresuid(65534, 65534, 65534), 0);`;

for (const name of Object.keys(PROGRAMS)) {
  const isMissing = !isInstalled(name) || (BSD && name.includes("epoll"));
  test(
    `inputState: ${name}`,
    { skip: isMissing || EMULATED },
    () => checkState(name),
  );
}

test(
  "inputState: the same programs, not as root",
  { skip: skip || !IS_ROOT },
  () =>
    inHost(
      `const { checkState, isInstalled, PROGRAMS } = await import("${ROOT}/tests/support/input_states.ts");
    ${BECOME_NOBODY}
    for (const name of Object.keys(PROGRAMS).filter(isInstalled)) await checkState(name);`,
      { env: { PATH: "/usr/local/bin:/usr/bin:/bin" } },
    ),
);

test(
  "inputState: a look that loses its core still finishes",
  { skip },
  () =>
    inHost(
      `await using child = await sh("echo R; exec sleep 999");
    await readUntil(child.pty, "R");
    const { libc } = system();
    const { opendir } = libc;
    libc.opendir = (path) => (libc.poll(null, 0, 30), opendir(path));
    assert.equal(child.pty.inputState(), "none");`,
    ),
);

test("inputState: stopped and continued", { skip }, async () => {
  await checkStopped("<STDIN>", "reading");
  // After SIGCONT, a poll with a timeout goes on as another call.
  await checkStopped(
    "use IO::Poll; $p = IO::Poll->new; $p->mask(\\*STDIN => POLLIN); $p->poll(999) while 1",
    "listening",
  );
  await checkStopped("sleep 999", "none");
});

test(
  "inputState: a process that /proc hides is seen only to read",
  { skip },
  () =>
    inHost(`${IS_ROOT ? BECOME_NOBODY : ""}
    // PR_SET_DUMPABLE hides it, as a setuid program is hidden.
    const hide = \`$| = 1; syscall(\${process.arch === "x64" ? 157 : 167}, 4, 0); print "R";\`;
    for (const [script, wanted] of [["<STDIN>", "reading"], ["sleep 999", "unknown"], ["1 while 1", "none"]]) {
      await using child = await spawn("/usr/bin/perl", ["-e", hide + script], { cwd: "/" });
      await readUntil(child.pty, "R");
      await until(() => child.pty.inputState() === wanted);
    }`),
);

const HIDE_PROC = "mount -t tmpfs none /proc";

test("inputState: without /proc it sees a read, and the rest still works", {
  skip: skip || !succeeds(`unshare -m ${HIDE_PROC}`),
}, () =>
  inHost(
    `const { mount } = bind({ mount: ["int", ["buffer", "buffer", "buffer", "long", "buffer"]] });
    await run("true");
    assert.equal(mount(...["none\\0", "/proc\\0", "tmpfs\\0"].map(observe.bytes), 0, null), 0);
    await using reader = await sh("read x");
    await until(() => reader.pty.inputState() === "reading");
    await using editor = await spawn("bash", ["--norc"], { env: { PS1: "READY", HISTFILE: "" } });
    const session = new Expect(editor.pty);
    await session.expect("READY");
    await session.waitForInput();
    assert.match(editor.pty.inputState(), /unknown|reading/);
    await using sleeper = await ready("echo R; sleep 999");
    assert.equal(sleeper.pty.inputState(), "unknown");
    assert.match((await run("bash", ["--norc"], { input: "echo $((6*7))\\n", env: { HISTFILE: "" } })).text, /42/);
    await using shell = await openShell();
    assert.equal((await shell.exec("sleep .7")).state, "done");
    assert.equal((await shell.exec("read -e -p 'Name? ' x")).state, "input");`,
    { prefix: ["unshare", "-m", ...afterShell(":")] },
  ));

for (
  const [state, wait] of [
    ["reading", ""],
    ["listening", "select $ready = $set, undef, undef, undef;"],
  ]
) {
  test(
    `inputState: no stale ${state} in 1,000 exchanges`,
    { skip },
    async () => {
      const script =
        `$| = 1; vec($set, 0, 1) = 1; for (;;) { ${wait} sysread STDIN, $_, 99; print }`;
      await using child = await spawn("perl", ["-e", script], { echo: false });
      const { pty } = child;
      for (let count = 0; count < 1000; count++) {
        await pty.write(`${count}\n`);
        while (pty.inputState() !== state);
        // The answer must be there already, though it may come in two reads.
        let answer = "";
        while (!answer.endsWith("\n")) {
          // An aborted read takes only what is there, and else rejects.
          const noWait = new AbortController();
          const read = pty.read({ signal: noWait.signal });
          noWait.abort();
          answer += new TextDecoder().decode(await read);
        }
        assert.equal(answer, `${count}\r\n`);
      }
    },
  );
}

test("inputState: no stale answer after Ctrl-C", { skip }, async () => {
  const script =
    `$| = 1; $SIG{INT} = sub { print "!" }; print "R"; sysread STDIN, $_, 9 while 1`;
  await using child = await spawn("perl", ["-e", script], { echo: false });
  const session = new Expect(child.pty);
  assert.equal(await session.waitForInput(), "R");
  for (let count = 0; count < 100; count++) {
    await session.press("Ctrl+C");
    assert.equal(await session.waitForInput(), "!");
  }
});

// A real reader is seen so about once in 100,000 keys, so this has a copy of /proc's files.
test("inputState: a reader in state D is busy, not waiting", { skip }, () => {
  const { read } = system().abi.calls;
  const task = folderWith({
    syscall: `${read} 0x0 0x1 0x9 0x0 0x0 0x0 0x7ffc00000000 0x1\n`,
  });
  mkdirSync(`${task}/fd`);
  symlinkSync("/dev/pts/7", `${task}/fd/0`);
  const activities = ["S", "R", "D", "T"].map((state) => {
    writeFileSync(`${task}/stat`, `9 (perl) ${state} 1 9 9 0 9 0\n`);
    return activityOf(task, "/dev/pts/7");
  });
  assert.deepEqual(activities, ["reading", "running", "running", "other"]);
});

test(
  "inputState: unread input and an unread end of input are none",
  { skip },
  async () => {
    for (const input of ["line\n", "\x04"]) {
      await using child = await ready("echo R; sleep 999");
      await child.pty.write(input);
      assert.equal(child.pty.inputState(), "none");
    }
  },
);

test(
  "inputState: a terminal without a child, and a closed one",
  { skip },
  async () => {
    const pty = await openPty();
    assert.equal(pty.inputState(), "none");
    const cat = spawnPlain("head", ["-n1", pty.path], { stdio: "ignore" });
    const closed = new Promise((resolve) => cat.on("close", resolve));
    await until(() => pty.inputState() === "reading");
    await pty.write("line\n");
    await readUntil(pty, "line");
    await closed;
    await pty.close();
    assert.equal(pty.inputState(), "none");
  },
);

test("a new state is reported only after the output that came before it", {
  skip,
}, async () => {
  const script = `$| = 1; $SIG{USR1} = sub {}; vec($set, 0, 1) = 1;
    print "a"; select $set, undef, undef, undef; print "b"; <STDIN>`;
  await using child = await spawn("perl", ["-e", script]);
  const { pty } = child;
  const probe = new InputProbe(pty);
  await until(() => pty.inputState() === "listening");
  assert.equal(probe.sample(), undefined);
  await readUntil(pty, "a");
  child.kill("SIGUSR1");
  await until(() => pty.inputState() === "reading");
  await readUntil(pty, "b");
  assert.equal(probe.sample(), undefined);
  // A reader has dealt with a chunk once it comes back for more.
  const next = pty.read();
  assert.equal((await until(() => probe.sample())).state, "reading");
  await pty.write("\n");
  await next;
});

test("silence is not counted while earlier output is being read", {
  skip: !BSD && !EMULATED,
}, async () => {
  await using child = await ready("printf R; exec sleep 999");
  const probe = new InputProbe(child.pty);
  assert.equal(probe.sample(), undefined);
  child.pty.read();
  await until(() => probe.quietMs >= GUESS_MS);
  const before = probe.quietMs;
  assert.equal((await until(() => probe.sample())).state, "unknown");
  assert.ok(probe.quietMs < before);
});
