// Limits and ids, and that a child that comes through the step is an ordinary one.
import { statSync } from "node:fs";
import process from "node:process";
import { openPty, run, spawn } from "../../../../mod.ts";
import {
  assert,
  BSD,
  EMULATED,
  folderWith,
  LINUX,
  readText,
  readUntil,
  sh,
  test,
  until,
} from "../../../support/harness.ts";
import { afterShell, inHost } from "../../../support/script.ts";
import { MODEL } from "../../bsd/models.ts";
import { IS_ROOT, LANDLOCK, NOBODY, openFolder } from "./support.ts";

const skip = EMULATED;
const STEP = { limits: {} };
const runSh = (script, options) => run("sh", ["-c", script], options);

test("step: the child inherits what a direct one does", {
  skip: skip || !LINUX || BSD,
}, () =>
  inHost(
    `const script = "grep -E '^(Sig[BIC]|Umask|THP|Cpus|NoNew|Thr)' /proc/self/status; cat /proc/self/limits; " +
      "ls /proc/self/fd; grep -h flags /proc/$$/fdinfo/[012]; stty -g </dev/tty; pwd; env; echo $0";
    const [direct, stepped] = await Promise.all([{}, { limits: {} }].map((options) =>
      run("sh", ["-c", script], { argv0: "-name", env: { EMPTY: "", NODE_OPTIONS: "--bad", "A B": "é" }, ...options })));
    assert.match(direct.text, /SigIgn[^]*open files[^]*flags[^]*EMPTY=\\n/);
    assert.equal(stepped.text, direct.text);`,
    { prefix: afterShell("export RAW=$(printf '\\377') && ulimit -Sn 200") },
  ));

test("step: the pid, signals, standard error and status are the child's", {
  skip,
}, async () => {
  await using child = await sh(
    "echo $$ >&2; echo R >/dev/tty; exec sleep 300",
    { ...STEP, stderr: "piped" },
  );
  assert.equal(await readUntil(child.pty, "\n"), "R\r\n");
  assert.equal(child.pty.foreground().pid, child.pid);
  await child.pty.write("\x03");
  assert.equal((await child.status).signal, "SIGINT");
  assert.equal(await readText(child.stderr), `${child.pid}\n`);
});

test("step: a spawn fails as a direct one does", { skip }, async () => {
  const folder = folderWith({
    plain: ["", 0o644],
    text: "echo",
    script: "#!/missing\n",
  });
  for (
    const [command, options, args = []] of [
      ["no-such-program"],
      ...["plain", "text", "script", ""].map((name) => [`${folder}/${name}`]),
      ["true", { cwd: `${folder}/missing` }],
      ["true", {}, ["x".repeat(3_000_000)]],
    ]
  ) {
    const { code, message } = await spawn(command, args, options).catch((
      error,
    ) => error);
    await assert.rejects(spawn(command, args, { ...options, ...STEP }), {
      code,
      message,
    });
  }
});

test(
  "step: no variable or file of the user's acts on it",
  { skip },
  async () => {
    const hook = "throw new Error('preloaded')";
    const cwd = folderWith({
      "hook.cjs": hook,
      "bunfig.toml": 'preload = ["./hook.cjs"]',
      "deno.json": "broken",
      "package.json": "broken",
    });
    const env = {
      HOME: cwd,
      NODE_OPTIONS: `--require ${cwd}/hook.cjs`,
      BUN_OPTIONS: `--preload ${cwd}/hook.cjs`,
      DENO_V8_FLAGS: "--help",
    };
    const { text } = await run("/usr/bin/printenv", ["DENO_V8_FLAGS"], {
      cwd,
      env,
      ...STEP,
    });
    assert.equal(text, "--help\n");
  },
);

test("step: the host's event loop runs meanwhile, and an abort ends it", {
  skip,
}, async () => {
  // A host that loses its core may find the step over, with nothing to wait for.
  await until(async () => {
    let turns = 0;
    const timer = setInterval(() => turns++, 1);
    const child = await spawn("true", [], STEP);
    clearInterval(timer);
    await child.close();
    return turns > 0;
  });
  const controller = new AbortController();
  const running = run("sleep", ["300"], { ...STEP, signal: controller.signal });
  controller.abort();
  assert.equal((await running).success, false);
});

test("limits: each is hard, in force at once, and never above the host's", {
  skip,
}, async () => {
  const limits = {
    cpuSeconds: 77,
    fileBytes: 512 * 1024,
    openFiles: 55,
    processes: 99,
  };
  const script = "for flag in t f n u; do ulimit -S$flag; ulimit -H$flag; done";
  const { text } = await run("bash", ["-c", script], { limits });
  // The model of macOS leaves this one open, so that Linux sends no SIGKILL.
  const hardCpu = MODEL?.macos ? "unlimited" : 77;
  assert.equal(text, `77\n${hardCpu}\n512\n512\n55\n55\n99\n99\n`);
  const [own, asked] = await Promise.all(
    [undefined, { openFiles: 2 ** 40 }].map((limits) =>
      run("bash", ["-c", "ulimit -Hn"], { limits })
    ),
  );
  assert.equal(asked.text, own.text.replace("unlimited", String(2 ** 40)));
});

test("limits: time, file size and descriptors bite", { skip }, async () => {
  const spin = await runSh("while :; do :; done", {
    limits: { cpuSeconds: 1 },
  });
  assert.match(spin.signal, /SIGKILL|SIGXCPU/);
  const cwd = folderWith();
  const big = await runSh(
    "ulimit -c 0; exec dd if=/dev/zero of=big bs=1000 count=9",
    { cwd, limits: { fileBytes: 2500 } },
  );
  assert.equal(big.signal, "SIGXFSZ");
  assert.ok(statSync(`${cwd}/big`).size <= 2500);
  const script =
    'my @files; $count++ while open $files[@files], "<", "/dev/null"; print $count';
  assert.equal(
    (await run("perl", ["-e", script], { limits: { openFiles: 10 } })).text,
    "7",
  );
});

test("limits: memory bites, on Linux", { skip }, async () => {
  const args = ["-e", '$text = "x" x $ARGV[0]; print "done"', "100000000"];
  const limited = run("perl", args, { limits: { memoryBytes: 50e6 } });
  if (BSD) {
    return await assert.rejects(limited, {
      code: "ENOSYS",
      message: /memoryBytes needs Linux/,
    });
  }
  assert.match((await limited).text, /Out of memory/);
  assert.equal(
    (await run("perl", args, { limits: { memoryBytes: 500e6 } })).text,
    "done",
  );
});

test("limits: processes bites", { skip }, async () => {
  const script =
    'print defined($pid = fork) ? $pid ? "forked" : "" : "refused"; wait';
  const options = { ...IS_ROOT ? NOBODY : {}, cwd: "/" };
  assert.equal((await run("perl", ["-e", script], options)).text, "forked");
  assert.equal(
    (await run("perl", ["-e", script], {
      ...options,
      limits: { processes: 1 },
    })).text,
    "refused",
  );
});

test(
  "uid and gid: the child has no other group, and owns its terminal while it lives",
  { skip: skip || !IS_ROOT },
  async () => {
    await using pty = await openPty();
    const script =
      "chmod 666 $(tty); echo $(id -u) $(id -ru) $(id -G) >$(tty); read _";
    const child = await pty.spawn("sh", ["-c", script], {
      uid: 1234,
      gid: 5678,
      cwd: "/",
    });
    assert.equal(await readUntil(pty, "\n"), "1234 1234 5678\r\n");
    assert.equal(statSync(pty.path).uid, 1234);
    await child.close();
    assert.deepEqual(
      [statSync(pty.path).uid, statSync(pty.path).mode & 0o777],
      [0, 0o600],
    );
    const secret = `${folderWith({ secret: "#!/bin/sh\n" })}/secret`;
    await assert.rejects(spawn(secret, [], NOBODY), {
      code: "EACCES",
      message: /out of the child's reach/,
    });
  },
);

test(
  "uid and gid: a host that is not root gets its own, or EPERM, and a sandbox",
  { skip: skip || !LINUX || BSD },
  () =>
    inHost(
      `const libc = bind({ setgroups: ["int", ["long", "long"]], setgid: ["int", ["int"]], setuid: ["int", ["int"]] });
    if (${IS_ROOT}) assert.deepEqual([libc.setgroups(0, 0), libc.setgid(65534), libc.setuid(65534)], [0, 0, 0]);
    await assert.rejects(spawn("true", [], { uid: 1234 }), { code: "EPERM", message: /takes root/ });
    await assert.rejects(spawn("true", [], { gid: 1234 }), { code: "EPERM" });
    if (${IS_ROOT}) assert.equal((await run("id", ["-u"], { uid: 65534, gid: 65534 })).text, "65534\\n");
    if (${LANDLOCK}) assert.match((await run("ls", ["."], { sandbox: {} })).text, /denied/);`,
      { cwd: openFolder(), env: { PATH: `/usr/bin:/bin:${process.env.PATH}` } },
    ),
);

test(
  "step: it takes as many and as long arguments as a direct spawn",
  { skip },
  async () => {
    const many = [
      "-c",
      "echo $# ${#0}",
      "x".repeat(131_070),
      ...new Array(9000).fill(""),
    ];
    assert.equal((await run("sh", many, STEP)).text, "9000 131070\n");
  },
);

test("step: a key that ends it is the child's signal, and no failure", {
  skip: skip || BSD,
}, async () => {
  await using pty = await openPty();
  const starting = pty.spawn("sleep", ["300"], STEP);
  await until(() => pty.foreground());
  await pty.write("\x03");
  await using child = await starting;
  assert.equal((await child.status).signal, "SIGINT");
});

test("uid and gid: the child can open its piped standard error", {
  skip: skip || !IS_ROOT,
}, async () => {
  await using child = await sh("echo a >/dev/stderr", {
    ...NOBODY,
    cwd: "/",
    stderr: "piped",
  });
  assert.equal(await readText(child.stderr), "a\n");
});
