// A terminal lasts as long as its child, and an exit is told apart from the reap.
import process from "node:process";
import { Expect } from "../../../lib/expect/mod.ts";
import { system } from "../../../ffi/libc/system.ts";
import { run } from "../../../mod.ts";
import {
  assert,
  exists,
  folderWith,
  isDead,
  readUntil,
  ready,
  setsid,
  sh,
  succeeds,
  SYSTEM,
  test,
  until,
} from "../../support/harness.ts";

/** FreeBSD's slave cannot be held, so there a child that lets go has lost it. */
const skip = SYSTEM === "freebsd";
const REDIRECT = "exec </dev/null >/dev/null 2>&1; sleep .1";

test("a child that has redirected everything still writes to /dev/tty", {
  skip,
}, async () => {
  const { text, code } = await run("sh", [
    "-c",
    `${REDIRECT}; seq 50000 >/dev/tty`,
  ]);
  assert.equal(code, 0);
  assert.ok(
    text ===
      Array.from({ length: 50000 }, (_, index) => `${index + 1}\n`).join(""),
  );
});

test("a child that has redirected everything can still ask for a password", {
  skip,
}, async () => {
  await using child = await sh(
    `${REDIRECT}; exec <>/dev/tty >&0; stty -echo; printf Password:; read p; echo \${#p}`,
  );
  const session = new Expect(child.pty);
  await session.expect("Password:");
  await session.sendLine("secret");
  assert.equal(await session.expectEnd(), "6\r\n");
});

test("neither status nor close waits for a daemon of another session", {
  skip: !setsid(),
}, async () => {
  const child = await sh(
    `${setsid()} sh -c 'echo $$; exec sleep 300' & exec sleep 300`,
  );
  const daemon = Number(await readUntil(child.pty, "\n"));
  const closing = child.close({ grace: Infinity });
  assert.equal((await child.status).signal, "SIGHUP");
  assert.deepEqual(await closing, await child.status);
  assert.deepEqual([exists(child.pid), isDead(daemon)], [false, false]);
  process.kill(daemon, "SIGKILL");
});

test("close does not wait for a zombie of the child's group", {
  skip: !setsid() || SYSTEM === "freebsd",
}, async () => {
  // The daemon keeps the terminal, and never reaps its own child.
  const child = await sh(
    `(sleep 300 & exec ${setsid()} sh -c 'echo $$; exec sleep 300') & exec sleep 300`,
  );
  const daemon = Number(await readUntil(child.pty, "\n"));
  assert.equal((await child.close({ grace: Infinity })).signal, "SIGHUP");
  process.kill(daemon, "SIGKILL");
});

test("close kills a member that keeps handing over to its own child", {
  skip: SYSTEM !== "linux",
}, async () => {
  const lock = `${folderWith({})}/lock`;
  const relay = `$SIG{HUP} = "IGNORE"; $| = 1; print "R";
    select undef, undef, undef, .002 while time < $^T + 90 and not fork`;
  const script = `flock ${lock} perl -e '${relay}' & exec sleep 300`;
  for (let round = 0; round < 3; round++) {
    const child = await ready(script);
    await child.close({ grace: 300 });
    await until(() => succeeds(`flock -n ${lock} true`));
  }
});

test("status comes at the exit, while close waits for the rest of the group", async () => {
  for (const ending of ["the member's own", "a shorter grace"]) {
    const child = await sh(`sh -c 'trap "" HUP; echo $$; exec sleep 300'; :`);
    const member = Number(await readUntil(child.pty, "\n"));
    const closing = child.close({ grace: Infinity });
    assert.equal((await child.status).signal, "SIGHUP");
    assert.equal(
      await Promise.race([closing, run("true").then(() => "waits")]),
      "waits",
    );
    // The zombie keeps its group's number from being used again.
    assert.deepEqual([exists(child.pid), isDead(member)], [true, false]);
    if (ending === "a shorter grace") child.close({ grace: 0 });
    else process.kill(member, "SIGKILL");
    await closing;
    assert.equal(exists(child.pid), false);
    await until(() => isDead(member));
  }
});

test("close reaches a child that has not yet started its session", async () => {
  for (
    const [script, signal] of [["", "SIGHUP"], ["trap '' HUP;", "SIGKILL"]]
  ) {
    await using child = await sh(`${script} echo up; exec sleep 600`);
    await readUntil(child.pty, "up");
    const { abi, libc, errno } = system();
    const { getsid, kill } = libc;
    libc.getsid = () => getsid(0);
    libc.kill = (pid, signal) =>
      pid < 0 ? (errno[0] = abi.errno.ESRCH, -1) : kill(pid, signal);
    try {
      const grace = signal === "SIGHUP" ? Infinity : 10;
      assert.equal((await child.close({ grace })).signal, signal);
    } finally {
      Object.assign(libc, { getsid, kill });
    }
  }
});
