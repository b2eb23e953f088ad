// scratch, protect, hide and "loopback".
import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { dirname } from "node:path";
import { Plan } from "../../../../ffi/unix/exec_helper/plan.ts";
import { system } from "../../../../ffi/libc/system.ts";
import { run, spawn } from "../../../../mod.ts";
import { openShell } from "../../../../lib/shell/mod.ts";
import {
  assert,
  folderWith,
  has,
  readUntil,
  stateOf,
  test,
  until,
} from "../../../support/harness.ts";
import {
  commandFor,
  execute,
  inHost,
  scriptFile,
} from "../../../support/script.ts";
import {
  asLandlock,
  asOrdinaryUser,
  buildProbe,
  IS_ROOT,
  NOBODY,
  noNamespaces as skip,
  openFolder,
  succeeds,
  SUPPORT,
} from "./support.ts";

/** A grant beneath /tmp takes another route, as `scratch` replaces that folder. */
const PARENTS = ["/tmp", "/var/tmp"];

/** Runs each command by itself, and returns those that succeed. */
async function succeeding(commands, options) {
  const script =
    'for c; do if (eval "$c") >/dev/null 2>&1; then printf "%s\\n" "$c"; fi; done';
  const { text } = await run("sh", ["-c", script, "sh", ...commands], options);
  return text.split("\n").slice(0, -1);
}

for (const parent of PARENTS) {
  for (const scratch of [false, true]) {
    test(
      `protect and hide, in ${parent}, with scratch ${scratch}`,
      { skip },
      async () => {
        const cwd = folderWith({
          "a/b/hooks/old": "old",
          "a/other": "",
          "config": "old",
          "real/file": "old",
          ".env": "secret",
          "keys/deep/key": "secret",
        }, parent);
        symlinkSync("real", `${cwd}/link`);
        const refused = [
          ...[
            "a/b/hooks/old",
            "a/b/hooks/new",
            "config",
            "link/file",
            ".env",
            "keys/new",
          ]
            .map((path) => `echo new >>${path}`),
          ...["a", "a/b", "a/b/hooks", "config", "link", "real", ".env", "keys"]
            .map((path) => `mv ${path} moved`),
          "rm config",
          "ln -sfn a link",
          "chmod 777 config",
          "ln config alias",
          ": >new; mv new config",
          "grep -r secret .",
          "umount config",
          `echo new >/proc/$PPID/root${cwd}/config`,
        ];
        const allowed = [
          "grep old a/b/hooks/old config link/file",
          "test -f .env && test -d keys && test ! -e keys/deep",
          "echo new >a/b/free",
          // `mv` would copy across a mount, and `git mv` would fail.
          "perl -e 'rename q(a/other), q(other) or die'",
        ];
        const sandbox = {
          write: [".", "a/b/hooks"],
          read: ["keys/deep"],
          protect: ["a/b/hooks", "config", "link/file"],
          hide: [".env", "keys"],
          scratch,
        };
        assert.deepEqual(
          await succeeding([...refused, ...allowed], { cwd, sandbox }),
          allowed,
        );
        assert.equal(readFileSync(`${cwd}/config`, "utf8"), "old");
        assert.ok(existsSync(`${cwd}/other`));
      },
    );
  }
}

test("scratch: /tmp is private, and grants beneath it stay as they are", {
  skip,
}, async () => {
  const [read, write, other] = [0, 1, 2]
    .map(() => folderWith({ file: "", "inner/file": "" }, "/tmp"));
  symlinkSync(write, `${other}/link`);
  const refused = [`: >${read}/file`, `: >${read}/new`, `cat ${other}/file`];
  const allowed = [
    `cat ${read}/file`,
    `: >${read}/inner/new`,
    `: >${other}/link/new`,
    `: >${other}/private`,
    `: >/dev/shm/${other.slice(5)}`,
    ": >$TMPDIR/new; mkdir -p $XDG_CACHE_HOME $npm_config_cache",
  ];
  const sandbox = {
    read: [read],
    write: [`${other}/link`, `${read}/inner`],
    scratch: true,
  };
  assert.deepEqual(
    await succeeding([...refused, ...allowed], { cwd: other, sandbox }),
    allowed,
  );
  assert.ok(existsSync(`${write}/new`) && existsSync(`${read}/inner/new`));
  assert.ok(!existsSync(`${other}/private`));
  assert.ok(!existsSync(`/dev/shm/${other.slice(5)}`));
  const everywhere = { cwd: write, sandbox: { write: ["/"], scratch: true } };
  await run("touch", ["kept"], everywhere);
  assert.ok(existsSync(`${write}/kept`));
  const env = { TMPDIR: "/mine" };
  const { text } = await run("printenv", ["TMPDIR"], { sandbox, env });
  assert.equal(text, "/mine\n");
});

test("scratch: a child has Unix sockets of its own, and none of the host's", {
  skip: skip || !SUPPORT.unixSockets,
}, async () => {
  const probe = buildProbe();
  for (const parent of PARENTS) {
    const cwd = folderWith({}, parent);
    const names = [`${cwd}/host`, `@${cwd}`];
    await using path = await spawn(probe, ["listen", names[0]]);
    await using abstract = await spawn(probe, ["listen", names[1]]);
    for (const { pty } of [path, abstract]) await readUntil(pty, "listening");
    const own = ["own", "/tmp/own", "$ENV{TMPDIR}/own", "\\0own"].map((name) =>
      `perl -MIO::Socket -e '$s = IO::Socket::UNIX->new(Local => "${name}", Listen => 1); IO::Socket::UNIX->new("${name}") or die'`
    );
    const hosts = [
      ...names.map((name) => `${probe} unix ${name}`),
      `ln host $TMPDIR/alias && ${probe} unix $TMPDIR/alias`,
    ];
    const sandbox = { read: [probe], write: [cwd], scratch: true };
    assert.deepEqual(
      await succeeding([...hosts, ...own], { cwd, sandbox }),
      own,
    );
    for (const name of names) assert.ok(await succeeds(probe, ["unix", name]));
  }
  using _older = asLandlock(8);
  const sandbox = { scratch: true };
  assert.ok(!await succeeds(probe, ["datagram-pair"], { sandbox }));
  assert.ok(!await succeeds(probe, ["listen", "@own"], { sandbox }));
});

const SERVER =
  `perl -MIO::Socket -e '$s = IO::Socket::INET->new(LocalAddr => "127.0.0.1:PORT", Listen => 9) or die; print "ready\\n"; sleep 300'`;

for (const ids of IS_ROOT ? [{}, NOBODY] : [{}]) {
  test(
    `a shell's forks share its loopback and scratch, as ${
      ids.uid ?? "the host"
    }`,
    {
      skip,
    },
    async () => {
      const probe = buildProbe();
      const host = createServer((socket) => socket.destroy());
      await new Promise((resolve) => host.listen(0, "127.0.0.1", resolve));
      const { port } = host.address();
      try {
        const cwd = openFolder({ config: "" });
        const sandbox = {
          read: [probe],
          write: ["."],
          protect: ["config"],
          scratch: true,
          net: "loopback",
        };
        await using shell = await openShell({ ...ids, cwd, sandbox });
        const reach = `${probe} tcp ${port}`;
        assert.ok(await succeeds(probe, ["tcp", port]));
        assert.equal((await shell.exec(reach)).code, 1);
        assert.equal((await shell.exec(`${probe} netlink`)).code, 0);
        await shell.exec(
          "mkdir /tmp/d; cd /tmp/d; echo a >f; echo b >$TMPDIR/f",
        );
        const fork = await (await shell.fork()).fork();
        const { output } = await fork.exec(`cat f $TMPDIR/f; : >${cwd}/config`);
        assert.match(output, /^a\nb\n.*Read-only/);
        await fork.exec(SERVER.replace("PORT", port), { until: /ready/ });
        assert.equal((await shell.exec(reach)).code, 0);
        await using stranger = await openShell({ ...ids, cwd, sandbox });
        assert.equal((await stranger.exec(reach)).code, 1);
        // The first shell's end takes nothing from a fork.
        await shell.exec("exit");
        await fork.interrupt();
        const last = await fork.fork();
        assert.equal((await last.exec("cat $TMPDIR/f")).output, "b\n");
      } finally {
        host.close();
      }
    },
  );
}

test("close leaves no folder, process or descriptor, even of a daemon", {
  skip,
}, async () => {
  const TMPDIR = folderWith();
  const script = `mkdir -p $TMPDIR/a/b; chmod 0 $TMPDIR/a
    (setsid sh -c 'trap "" HUP; echo $$; exec sleep 300 <&- >&- 2>&-' &) | head -1`;
  await inHost(
    `const script = ${JSON.stringify(script)};
    const sandbox = { scratch: true, net: ["example.invalid"] };
    const { text } = await run("sh", ["-c", script], { cwd: "/", sandbox });
    assert.ok(observe.isDead(parseInt(text)), text);
    const before = countDescriptors();
    await run("true", [], { cwd: "/", sandbox });
    assert.equal(countDescriptors(), before);
    assert.deepEqual(fs.readdirSync("${TMPDIR}").filter((name) => /^sandbox/.test(name)), []);
    const children = await run("pgrep", ["-cP", String(process.pid)]);
    assert.equal(children.text, "0\\n");`,
    { prefix: asOrdinaryUser(TMPDIR), env: { TMPDIR, HOME: TMPDIR }, cwd: "/" },
  );
});

test(
  "scratch: the folder goes even if the host is killed",
  { skip },
  async () => {
    const file = scriptFile(`
    const child = await sh("echo $TMPDIR.; read _", { sandbox: { scratch: true } });
    fs.writeSync(1, await readUntil(child.pty, "."));
    process.kill(process.pid, "SIGKILL");`);
    const { stdout } = await execute(commandFor(file));
    const folder = dirname(/^\/.*(?=\.)/.exec(stdout)[0]);
    await until(() => !existsSync(folder));
  },
);

test("each new call that fails stops the spawn, and leaves nothing", {
  skip,
}, async () => {
  const cwd = folderWith({ "a/config": "", key: "" });
  const sandbox = {
    write: ["."],
    protect: ["a/config"],
    hide: ["key"],
    scratch: true,
    net: ["example.invalid"],
  };
  const { add } = Plan.prototype;
  const tried = new Set();
  let broken, scratch;
  Plan.prototype.add = function (name, args, explain, keepAs) {
    const isNew = name === "syscall" && !broken && !tried.has(args[0]);
    if (isNew) tried.add(broken = args[0]);
    add.call(this, ...isNew ? ["close", [-1]] : [name, args], explain, keepAs);
  };
  const { text } = Plan.prototype;
  Plan.prototype.text = function (value) {
    scratch = /^\/.*\/sandbox-\w{6}(?=\/scratch$)/.exec(value)?.[0] ?? scratch;
    return text.call(this, value);
  };
  try {
    for (;; broken = undefined) {
      const error = await run("touch", ["ran"], { cwd, sandbox })
        .catch((error) => error);
      assert.ok(scratch && !existsSync(scratch));
      if (!broken) break;
      assert.match(error.message, /^Cannot spawn "touch": /);
      assert.ok(!existsSync(`${cwd}/ran`), error.message);
    }
  } finally {
    Object.assign(Plan.prototype, { add, text });
  }
  assert.ok(tried.size >= 18 && existsSync(`${cwd}/ran`), [...tried].join());
});

test(
  "where namespaces are refused, the new options say so, and the rest works",
  {
    skip,
  },
  async () => {
    const probe = buildProbe();
    const { calls } = system().abi;
    // Docker refuses the first. Under Ubuntu's AppArmor, a later call fails.
    for (const call of [calls.unshare, calls.mount]) {
      const TMPDIR = folderWith();
      await inHost(
        `assert.deepEqual(await sandboxSupport(), { ...${
          JSON.stringify(SUPPORT)
        }, namespaces: false });
      for (const [key, value] of [["protect", ["/usr"]], ["hide", ["/var"]], ["net", "loopback"], ["net", []]]) {
        await assert.rejects(spawn("true", [], { cwd: "/", sandbox: { [key]: value, scratch: true } }), {
          code: "ENOSYS",
          message: new RegExp("sandbox." + key + " needs user namespaces, but unshare: .*not permitted.*Ubuntu.*Docker"),
        });
      }
      const { text } = await run("sh", ["-c", "mktemp; : >/tmp/no"], { sandbox: { scratch: true, net: true } });
      assert.match(text, /^${TMPDIR.replaceAll("/", ".")}.*\\n.*denied/);
      assert.deepEqual(observe.ownDescriptors(), []);`,
        { prefix: [probe, "refusing", String(call), "-1"], env: { TMPDIR } },
      );
      assert.deepEqual(
        readdirSync(TMPDIR).filter((name) => /^sand/.test(name)),
        [],
      );
    }
  },
);

test("bad paths and hosts are refused by name", { skip }, async () => {
  const cwd = folderWith();
  for (const key of ["protect", "hide"]) {
    await assert.rejects(
      spawn("true", [], { cwd, sandbox: { [key]: ["no"] } }),
      {
        code: "ENOENT",
        path: `${cwd}/no`,
      },
    );
  }
  await assert.rejects(
    spawn("true", [], { cwd, sandbox: { hide: ["."] } }),
    /sandbox.hide covers/,
  );
  await assert.rejects(
    spawn("true", [], { sandbox: { scratch: 1 } }),
    /sandbox.scratch must be a boolean/,
  );
  // deno-fmt-ignore
  for (
    const host of [
      "", "*", "a.*.b", "*a.b", "https://a.b", "a.b/c", "a.b:", "a.b:0", "a.b:65536",
      "u@a.b", "a b", "a..b", "10.1", "010.0.0.1", "1.2.3.256", "*.1.2.3.4", "[::g]",
      "10.0.0.0/8", "a,b", 7,
    ]
  ) {
    await assert.rejects(spawn("true", [], { sandbox: { net: [host] } }), {
      name: "TypeError",
      message: /^sandbox.net\[0\] must be a name/,
    }, String(host));
  }
});

test("a program that is a link out of a writable folder is ELOOP", {
  skip,
}, async () => {
  const outside = folderWith({ script: "#!/bin/sh\necho secret" });
  const cwd = folderWith();
  symlinkSync(`${outside}/script`, `${cwd}/test.sh`);
  symlinkSync("/bin/echo", `${cwd}/echo`);
  const options = { cwd, sandbox: { write: [cwd] } };
  await assert.rejects(run("./test.sh", [], options), { code: "ELOOP" });
  assert.equal((await run("./echo", ["a"], options)).text, "a\n");
  options.sandbox.read = [outside];
  assert.equal((await run("./test.sh", [], options)).text, "secret\n");
});

test("a child of root's cannot make a setuid file", {
  skip: skip || !IS_ROOT,
}, async () => {
  const commands = [
    ": >a; chmod 4700 a",
    ": >b; chmod g+s b",
    "perl -e 'open F, q(>c); chmod 04700, *F or die'",
    "perl -e 'sysopen F, q(d), 0101, 04700 or die'",
    ": >e; chmod 1777 e",
  ];
  const options = () => ({ cwd: openFolder(), sandbox: { write: ["."] } });
  assert.deepEqual(await succeeding(commands, options()), commands.slice(-1));
  assert.deepEqual(
    await succeeding(commands, { ...options(), ...NOBODY }),
    commands,
  );
});

test("grants add up, and the system's folders show only their names", {
  skip,
}, async () => {
  const cwd = folderWith({ "inner/file": "" });
  const allowed = ["echo >>inner/file", "ls /etc", "ls /usr/src"];
  assert.deepEqual(
    await succeeding([...allowed, "cat /etc/fstab", "ls /var"], {
      cwd,
      sandbox: { write: ["."], read: ["inner"] },
    }),
    allowed,
  );
});

test("close ends a daemon whose main thread has exited", {
  skip: skip || !has("/usr/bin/python3"),
}, async () => {
  const code = `import ctypes, os, threading, time
if os.fork(): input()
os.setsid()
threading.Thread(target=time.sleep, args=[300]).start()
print(f"{os.getpid()}.", flush=True)
ctypes.CDLL(None).pthread_exit(0)`;
  const sandbox = { net: "loopback" };
  const child = await spawn("/usr/bin/python3", ["-c", code], { sandbox });
  const pid = parseInt(await readUntil(child.pty, "."));
  await until(() => stateOf(pid) === "Z");
  await child.close({ grace: 20 });
  // A container's init may never reap the main thread.
  const threads = `ls /proc/${pid}/task 2>/dev/null | wc -l`;
  assert.match((await run("sh", ["-c", threads])).text, /^[01]\n$/);
});
