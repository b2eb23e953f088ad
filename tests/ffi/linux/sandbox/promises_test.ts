// Each promise of the sandbox, against an unconfined control.
import { createSocket } from "node:dgram";
import {
  chmodSync,
  copyFileSync,
  readFileSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { createServer } from "node:net";
import { dirname } from "node:path";
import process from "node:process";
import { openPty, run, spawn } from "../../../../mod.ts";
import {
  assert,
  delay,
  isDead,
  readUntil,
  sh,
  test,
  until,
} from "../../../support/harness.ts";
import {
  asLandlock,
  buildProbe,
  IS_ROOT,
  LANDLOCK,
  NOBODY,
  openFolder,
  skip,
  succeeds,
} from "./support.ts";

const USERS = IS_ROOT ? { root: {}, nobody: NOBODY } : { user: {} };

/** Some kernels refuse these to anyone, and then there is nothing to compare. */
const OPTIONAL = ["mptcp", "io_uring", "tiocsti", "user-namespace"];

/** Each action gets a fresh `setUp()`, which gives its arguments and the sandbox. */
async function compare(probe, ids, wanted, setUp) {
  const control = setUp();
  if (!await succeeds(probe, control.args, ids)) {
    return assert.ok(
      OPTIONAL.includes(control.args[0]),
      `control: ${control.args}`,
    );
  }
  const { args, sandbox = {} } = setUp();
  assert.equal(
    await succeeds(probe, args, { ...ids, sandbox }),
    wanted,
    args.join(" "),
  );
}

async function checkFiles(probe, ids, version) {
  // deno-fmt-ignore
  const cases = [
    [true, "read R/file"], [true, "list R"], [true, "read W/file"], [true, "write W/file"],
    [true, "write W/new"], [true, "unlink W/file"], [true, "rename W/file W/new"],
    [true, "read-truncating W/file", version >= 3], [true, "truncate W/file", version >= 3],
    [false, "read O/file"], [false, "list O"], [false, "write O/file"], [false, "write O/new"],
    [false, "truncate O/file"], [false, "unlink O/file"], [false, "open-blind O/file"],
    [false, "write R/file"], [false, "write R/new"], [false, "truncate R/file"],
    [false, "read-truncating R/file"], [false, "rename O/file W/new"],
    [false, "rename W/file O/new"], [false, "rename R/file W/new"], [false, "link O/file W/new"],
    [false, "link R/file W/new"], [false, "read W/link"], [false, "write W/link"],
    [false, "read /proc/self/rootO/file"],
  ];
  for (const [wanted, action, applies = true] of cases) {
    if (!applies) continue;
    await compare(probe, ids, wanted, () => {
      const [R, W, O] = [0, 1, 2].map(() => openFolder({ file: "text" }));
      symlinkSync(`${O}/file`, `${W}/link`);
      const args = action.split(" ").map((word) =>
        word.replace(/[RWO]/, (name) => ({ R, W, O })[name])
      );
      return { args, sandbox: { read: [R], write: [W] } };
    });
  }
}

for (const [user, ids] of Object.entries(USERS)) {
  test(
    `sandbox: files, as ${user}`,
    { skip },
    () => checkFiles(buildProbe(), ids, LANDLOCK),
  );

  test(`sandbox: sockets, as ${user}`, { skip }, async () => {
    const probe = buildProbe();
    const path = `${openFolder()}/socket`;
    const name = `@pty-test-${process.pid}`;
    const tcp = createServer((socket) =>
      socket.on("error", () => {}).destroy()
    );
    await new Promise((resolve) => tcp.listen(0, "127.0.0.1", resolve));
    const udp = createSocket("udp4");
    await new Promise((resolve) => udp.bind(0, "127.0.0.1", resolve));
    await using abstract = await spawn(probe, ["listen", name]);
    await using unix = await spawn(probe, ["listen", path]);
    for (const { pty } of [abstract, unix]) await readUntil(pty, "listening");
    chmodSync(path, 0o777);
    try {
      for (const net of [false, true]) {
        for (
          const [wanted, ...args] of [
            [net, "tcp", tcp.address().port],
            [net, "mptcp", tcp.address().port],
            [net, "udp", udp.address().port],
            [false, "unix", path],
            [false, "unix", name],
            [false, "netlink"],
            [false, "datagram-pair"],
            [true, "stream-pair"],
          ]
        ) {
          await compare(
            probe,
            ids,
            wanted,
            () => ({ args, sandbox: { net, write: [dirname(path)] } }),
          );
        }
      }
    } finally {
      tcp.close();
      udp.close();
    }
  });

  test(
    `sandbox: other processes and the kernel, as ${user}`,
    { skip },
    async () => {
      const probe = buildProbe();
      // A process of the same user, outside: the host, or a stand-in for it.
      await using other = await sh("read _", { ...ids, cwd: "/" });
      const pid = ids.uid ? other.pid : process.pid;
      for (
        const args of [
          ["read", `/proc/${pid}/environ`],
          ["read", `/proc/${pid}/mem`],
          ["list", `/proc/${pid}/cwd/`],
          ["write", other.pty.path],
          ["prlimit", pid],
          ["io_uring"],
          ["tiocsti"],
          ["user-namespace"],
          ["shared-memory"],
          ...LANDLOCK >= 6 ? [["signal", pid]] : [],
          ...user === "root" ? [["capability"], ["read", "/etc/shadow"]] : [],
        ]
      ) await compare(probe, ids, false, () => ({ args }));
    },
  );
}

for (let version = 1; version < Math.min(LANDLOCK, 7); version++) {
  test(`sandbox: files, with Landlock ${version}`, { skip }, async () => {
    using _older = asLandlock(version);
    const probe = buildProbe();
    const sandbox = {};
    // The versions between these differ only in what they can handle.
    if (version <= 3) await checkFiles(probe, {}, version);
    assert.equal(
      await succeeds(probe, ["list", openFolder()], { sandbox }),
      false,
    );
    assert.equal(await succeeds(probe, ["tcp", 1], { sandbox }), false);
    assert.equal(
      await succeeds(probe, ["signal", process.pid], { sandbox }),
      version < 6,
    );
  });
}

test(
  "sandbox: a setuid program gains nothing",
  { skip: skip || !IS_ROOT },
  async () => {
    const probe = `${openFolder()}/setuid`;
    copyFileSync(buildProbe(), probe);
    chmodSync(probe, 0o4755);
    // The folder may be mounted nosuid.
    if (!await succeeds(probe, ["is-root"], NOBODY)) return;
    assert.equal(
      await succeeds(probe, ["is-root"], { ...NOBODY, sandbox: {} }),
      false,
    );
  },
);

test(
  "sandbox: it binds a grandchild, and does not imply cwd",
  { skip },
  async () => {
    const cwd = openFolder({ file: "text" });
    const args = ["-c", "sh -c 'cat file'"];
    assert.equal((await run("sh", args, { cwd })).text, "text");
    assert.match((await run("sh", args, { cwd, sandbox: {} })).text, /denied/);
    assert.equal(
      (await run("sh", args, { cwd, sandbox: { read: ["file"] } })).text,
      "text",
    );
    const url = new URL(`file://${cwd}`);
    assert.equal(
      (await run("sh", args, { cwd, sandbox: { read: [url] } })).text,
      "text",
    );
  },
);

test(
  "sandbox: it may use its terminal and the usual devices",
  { skip },
  async () => {
    const script =
      "echo a >/dev/tty; echo b >$(tty); echo c >/dev/stdout; head -c1 /dev/urandom /dev/zero >/dev/null && stty size </dev/tty";
    assert.equal(
      (await run("sh", ["-c", script], { sandbox: {} })).text,
      "a\nb\nc\n24 80\n",
    );
  },
);

test("sandbox: only harmless variables are inherited", { skip }, async () => {
  const namesOf = async (options) =>
    (await run("/usr/bin/env", [], { sandbox: {}, ...options })).text.match(
      /^\w+(?==)/gm,
    );
  Object.assign(process.env, { PTY_SECRET: "x", LC_PAPER: "C" });
  try {
    const names = await namesOf({ env: { GIVEN: "x" } });
    assert.deepEqual(
      names.filter((name) => !/^(HOME|LANG|LC_.*|TZ)$/.test(name)).sort(),
      ["GIVEN", "PATH", "TERM"],
    );
    assert.ok(names.includes("LC_PAPER"));
    assert.ok((await namesOf({ clearEnv: false })).includes("PTY_SECRET"));
    assert.deepEqual(await namesOf({ clearEnv: true }), ["TERM"]);
  } finally {
    delete process.env.PTY_SECRET;
    delete process.env.LC_PAPER;
  }
});

test("sandbox: close ends every process of the session", { skip }, async () => {
  const job =
    "(trap '' HUP; echo pid $BASHPID.; exec sleep 300 <&- >&- 2>&-) &";
  await using shared = await openPty();
  for (
    const [start, end] of [[spawn, "read _"], [spawn, "exit"], [
      shared.spawn.bind(shared),
      "exit",
    ]]
  ) {
    const child = await start("bash", ["-c", `set -m; ${job} read _; ${end}`], {
      sandbox: {},
    });
    const pid = Number(/pid (\d+)/.exec(await readUntil(child.pty, "."))[1]);
    await child.pty.write("\n");
    if (end === "exit") assert.equal((await child.status).code, 0);
    assert.ok(!isDead(pid));
    await child.close({ grace: 20 });
    assert.ok(isDead(pid));
  }
});

test(
  "sandbox: a child that is never closed is reaped once its session is empty",
  { skip },
  async () => {
    const child = await spawn("sh", ["-c", "trap '' HUP; sleep .1 &"], {
      sandbox: {},
    });
    await child.status;
    await until(() =>
      !readFileSync("/proc/thread-self/children", "utf8").split(" ").includes(
        String(child.pid),
      )
    );
  },
);

test(
  "sandbox: close ends a process that keeps changing its pid",
  { skip },
  async () => {
    const cwd = openFolder();
    const script =
      `$SIG{HUP} = "IGNORE"; open LOG, ">log"; $| = 1; print "R"; $end = time + 20;
    while (time < $end) { fork and POSIX::_exit(0); syswrite LOG, "x" }`;
    const child = await spawn("perl", ["-MPOSIX", "-e", script], {
      cwd,
      sandbox: { write: ["."] },
    });
    await readUntil(child.pty, "R");
    await child.close({ grace: 20 });
    const { size } = statSync(`${cwd}/log`);
    await delay(100);
    assert.equal(statSync(`${cwd}/log`).size, size);
  },
);

test(
  "sandbox: a link in a writable folder cannot widen it",
  { skip },
  async () => {
    const [cwd, outside] = [
      openFolder({ file: "" }),
      openFolder({ secret: "" }),
    ];
    symlinkSync(outside, `${cwd}/out`);
    symlinkSync("file", `${cwd}/in`);
    symlinkSync("..", `${cwd}/up`);
    const alias = `${openFolder()}/alias`;
    symlinkSync(`${cwd}/out`, alias);
    for (
      const sandbox of [
        { write: [cwd], read: ["out"] },
        { write: [cwd, alias] },
        { write: [cwd, "up"] },
        {
          write: [cwd, "out"],
        },
        { write: [cwd, "out/secret"] },
      ]
    ) {
      await assert.rejects(spawn("true", [], { cwd, sandbox }), {
        code: "ELOOP",
      });
    }
    for (
      const sandbox of [{ write: [cwd, "in", outside], read: ["out/secret"] }, {
        read: [cwd, "out"],
      }]
    ) {
      assert.equal(
        (await run("cat", ["in", "out/secret"], { cwd, sandbox })).code,
        0,
      );
    }
  },
);
