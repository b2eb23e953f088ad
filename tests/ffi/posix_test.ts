// First, as ./posix detects the system when it is imported.
import "../support/variant.ts";
import { closeSync, constants, openSync, statSync } from "node:fs";
import process from "node:process";
import * as posix from "../../ffi/posix.ts";
import { PtyError } from "../../mod.ts";
import { assert, SYSTEM, test } from "../support/harness.ts";
import { afterShell, inHost, PRIVATE_POOL } from "../support/script.ts";
import { openPrivate } from "../../ffi/unix/descriptor.ts";

const FLAGS = posix.O_RDWR | posix.O_NOCTTY | posix.O_CLOEXEC;
const openSlave = (path) => openSync(path, constants.O_RDWR | posix.O_NOCTTY);

function withMaster(flags, body) {
  const fd = posix.posixOpenpt(flags);
  try {
    body(fd);
  } finally {
    posix.close(fd);
  }
}

test("the slave is locked until unlockpt, and belongs to the real user", () => {
  withMaster(FLAGS, (fd) => {
    posix.grantpt(fd);
    const path = posix.ptsname(fd);
    if (SYSTEM !== "freebsd") assert.throws(() => openSlave(path));
    posix.unlockpt(fd);
    closeSync(openSlave(path));
    assert.equal(statSync(path).uid, process.getuid());
  });
});

test("posixOpenpt refuses any other flag with EINVAL", () => {
  for (const flags of [1, FLAGS | constants.O_APPEND, -1, 2 ** 32 + FLAGS]) {
    assert.throws(() => posix.posixOpenpt(flags), {
      name: "PtyError",
      code: "EINVAL",
      errno: 22,
      syscall: "posix_openpt",
    });
  }
  assert.throws(() => posix.posixOpenpt("2"), /TypeError: flags/);
});

test("a descriptor that is not open is EBADF", () => {
  withMaster(FLAGS, (open) => {
    for (const call of ["grantpt", "unlockpt", "ptsname", "close"]) {
      for (const fd of [-1, 9999, 2 ** 32 + open]) {
        assert.throws(() => posix[call](fd), { code: "EBADF", syscall: call });
      }
      assert.throws(() => posix[call](-1), PtyError);
      assert.throws(() => posix[call](1.5), /TypeError: fd/);
    }
  });
});

test("unlockpt on a master that is not open for writing is EBADF", () => {
  withMaster(posix.O_NOCTTY, (fd) => {
    assert.throws(() => posix.unlockpt(fd), {
      code: "EBADF",
      message: /writing/,
    });
  });
});

test("a descriptor that is no master is EINVAL, or ENOTTY for ptsname", () => {
  withMaster(FLAGS, (master) => {
    posix.grantpt(master);
    posix.unlockpt(master);
    for (const path of ["/dev/null", "/", posix.ptsname(master)]) {
      const fd = openPrivate(path, 0);
      assert.throws(() => posix.grantpt(fd), { code: "EINVAL" });
      assert.throws(() => posix.unlockpt(fd), { code: "EINVAL" });
      assert.throws(() => posix.ptsname(fd), { code: "ENOTTY" });
      posix.close(fd);
    }
  });
});

test("the slave has the mount's mode 0620, and an empty pool is EAGAIN", {
  skip: !PRIVATE_POOL,
}, () =>
  inHost(
    `const fds = [0, 1, 2].map(() => posix.posixOpenpt(posix.O_RDWR));
    posix.grantpt(fds[0]);
    const { mode, gid } = fs.statSync(posix.ptsname(fds[0]));
    assert.deepEqual([mode & 0o777, gid], [0o620, 5]);
    assert.throws(() => posix.posixOpenpt(posix.O_RDWR), { code: "EAGAIN", errno: observe.BSD ? 35 : 11 });`,
    { prefix: PRIVATE_POOL },
  ));

test("a full descriptor table is EMFILE", () =>
  inHost(
    `const fds = [];
    await observe.runtimeHasStarted();
    assert.throws(() => { for (;;) fds.push(posix.posixOpenpt(posix.O_RDWR)); },
      { code: "EMFILE", message: /ulimit -n/ });
    fds.forEach(posix.close);`,
    { prefix: afterShell("ulimit -n 64") },
  ));

test("allocation works while the host listens for SIGCHLD", () =>
  inHost(`
    let heard = 0;
    const listener = () => heard++;
    process.on("SIGCHLD", listener);
    const fd = posix.posixOpenpt(posix.O_RDWR | posix.O_NOCTTY);
    posix.grantpt(fd);
    posix.unlockpt(fd);
    assert.match(posix.ptsname(fd), /^.dev./);
    posix.close(fd);
    assert.equal((await run("sh", ["-c", "exit 3"])).code, 3);
    await until(() => heard > 0);
    process.off("SIGCHLD", listener);`));
