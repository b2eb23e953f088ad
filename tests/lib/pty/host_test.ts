// How the library lives with the process around it.
import process from "node:process";
import {
  assert,
  BSD,
  DENO,
  EMULATED,
  folderWith,
  isDead,
  test,
  until,
} from "../../support/harness.ts";
import {
  commandFor,
  execute,
  inHost,
  outputOf,
  RUNTIME,
  scriptFile,
} from "../../support/script.ts";

const outputOfScript = (source) => outputOf(commandFor(scriptFile(source)));

test("close settles a pending read, and the host ends by itself", () =>
  inHost(`
    for (const owner of [await openPty(), await spawn("cat")]) {
      const read = (owner.pty ?? owner).read();
      await run("true");
      await owner.close();
      assert.equal(await read, null);
    }`));

test("an idle terminal, an aborted read and a grandchild keep no host running", async () => {
  const output = await outputOfScript(`
    const pty = await openPty();
    pty.readable.getReader();
    const controller = new AbortController();
    const read = pty.read({ signal: controller.signal }).catch(() => {});
    const child = await sh("trap '' HUP; sleep 300 & echo $!; read _", { stderr: "piped" });
    console.log(await readUntil(child.pty, "\\n"));
    await child.pty.write("\\n");
    await child.status;
    controller.abort();`);
  process.kill(Number(output), "SIGKILL");
});

test("a live child, a pending read and a pending write each keep the host running", async () => {
  const later = (action) => `observe.unref(setTimeout(() => ${action}, 100));`;
  const sources = [
    `const child = await spawn("cat"); child.unref(); child.ref(); ${
      later("child.kill()")
    } child.status`,
    `const pty = await openPty(); ${later("pty.close()")} pty.read()`,
    `const pty = await openPty({ raw: true }); ${
      later("pty.close()")
    } pty.write(new Uint8Array(1e6)).catch(() => {})`,
  ];
  for (const source of sources) {
    assert.equal(
      await outputOfScript(`${source}.then(() => console.log("waited"));`),
      "waited\n",
    );
  }
});

test("unref lets the host end, but still reports while it runs", () =>
  inHost(`
    const stays = await spawn("sleep", ["300"], { raw: true, stderr: "piped" });
    stays.pty.read();
    stays.pty.write(new Uint8Array(1e6));
    stays.stderr.getReader().read();
    const goes = await spawn("cat");
    await observe.delay(1);
    stays.unref();
    goes.unref();
    const alive = setInterval(() => {}, 1e6);
    goes.kill();
    assert.equal((await goes.status).signal, "SIGTERM");
    clearInterval(alive);
    const closed = await ready("trap '' HUP; printf R; exec cat");
    closed.unref();
    assert.equal((await closed.close({ grace: 10 })).signal, "SIGKILL");`));

test("a host killed with SIGKILL hangs up its children", async () => {
  const { stdout, code } = await execute(commandFor(scriptFile(`
    const child = await ready("printf R; exec sleep 300");
    fs.writeSync(1, String(child.pid));
    process.kill(process.pid, "SIGKILL");`)));
  assert.notEqual(code, 0);
  assert.ok(Number(stdout) > 1);
  await until(() => isDead(Number(stdout)));
});

const IGNORE_SIGCHLD =
  `bind({ signal: ["address", ["int", "long"]] }).signal(system().abi.signals.SIGCHLD, 1);`;

test("a host that ignores SIGCHLD still gets true statuses", () =>
  inHost(`
    for (let code = 0; code < 20; code++) {
      ${IGNORE_SIGCHLD}
      assert.equal((await run("sh", ["-c", "exit " + code])).code, code);
    }`));

test("a status that someone else took is recovered or reported, never made up", () =>
  inHost(`
    const child = await sh("read _; exit 9");
    ${IGNORE_SIGCHLD}
    await child.pty.write("\\n");
    assert.match(String((await child.status.catch((error) => error)).code), /^(9|ECHILD)$/);
    await until(() => child.pty.closed);

    refuse("syscall");
    const lost = await sh("read _; exit 9");
    ${IGNORE_SIGCHLD}
    await lost.pty.write("\\n");
    await assert.rejects(lost.close({ grace: 0 }), { code: "ECHILD", message: /reaped it/ });
    assert.equal(lost.pty.closed, true);`));

test("children are reaped when a sandbox refuses pidfd_open", {
  skip: BSD || EMULATED,
}, () =>
  inHost(`
    const { prctl } = bind({ prctl: ["int", ["int", "long", "long", "long", "long"]] });
    const { addressOf } = system().runtime;
    // A seccomp filter: load the call's number; if it is 434, fail with EPERM.
    const filter = new Uint8Array(Uint32Array.of(
      0x20, 0, 0x15 | 1 << 24, 434, 0x06, 0x50001, 0x06, 0x7fff0000).buffer);
    const program = new Uint8Array(BigUint64Array.of(4n, BigInt(addressOf(filter))).buffer);
    assert.equal(prctl(38, 1, 0, 0, 0), 0);
    assert.equal(prctl(22, 2, addressOf(program), 0, 0), 0);
    assert.deepEqual([system().libc.syscall(434, process.pid, 0, 0), filter.length], [-1, 32]);

    const children = await Promise.all([1, 2, 3].map((code) => sh("sleep .1; exit " + code)));
    assert.deepEqual(observe.ownDescriptors().filter((link) => link.includes("pidfd")), []);
    for (const [index, { status, pid }] of children.entries()) {
      assert.equal((await status).code, index + 1);
      assert.equal(observe.exists(pid), false);
    }
    assert.equal((await (await spawn("cat")).close({ grace: Infinity })).signal, "SIGHUP");
    (await spawn("cat")).unref();`));

test("the runtime's subprocesses and ours each get their own statuses", () =>
  inHost(`
    const theirs = (args) => observe.DENO
      ? new Deno.Command("sh", { args }).output().then(({ code }) => code)
      : observe.BUN ? Bun.spawn(["sh", ...args]).exited
      : new Promise((resolve) => process.getBuiltinModule("child_process").spawn("sh", args).on("exit", resolve));
    const ours = (args) => run("sh", args).then(({ code }) => code);
    const codes = Array.from({ length: 60 }, (_, index) => index);
    const seen = codes.map((code) => (code % 2 ? ours : theirs)(["-c", "exit " + code]));
    assert.deepEqual(await Promise.all(seen), codes);`));

test("Workers use terminals beside the main thread, and leave nothing behind", async () => {
  const worker = scriptFile(`
    const cat = await spawn("cat", [], { raw: true });
    const read = readUntil(cat.pty, "x");
    const { text } = await run("sh", ["-c", "sleep .05; echo worker"]);
    await cat.pty.write("x");
    await read;
    await cat.close();
    (observe.NODE ? (await import("node:worker_threads")).parentPort : globalThis).postMessage(text);`);
  await inHost(`
    const inWorker = () => new Promise((resolve, reject) => {
      if (observe.NODE) {
        const worker = new (process.getBuiltinModule("worker_threads").Worker)("${worker}");
        return worker.on("error", reject).on("message", (data) => worker.terminate().then(() => resolve(data)));
      }
      const worker = new Worker("file://${worker}", { type: "module" });
      worker.onerror = reject;
      worker.onmessage = ({ data }) => (worker.terminate(), resolve(data));
    });
    const round = async () => assert.deepEqual(
      await Promise.all([inWorker(), inWorker(), run("echo", ["main"]).then(({ text }) => text)]),
      ["worker\\n", "worker\\n", "main\\n"]);
    // Deno opens a few sockets of its own at uneven times. The library has none.
    const isSocket = (fd) => {
      // On macOS this fails for a kqueue.
      try { return fs.statSync("/dev/fd/" + fd).isSocket(); } catch { return false; }
    };
    const countOthers = () => observe.openDescriptors().filter((fd) => !isSocket(fd)).length;
    await round();
    const before = countOthers();
    for (let count = 0; count < 4; count++) await round();
    // Earlier Bun does not end a Worker's own Workers with it.
    if (!observe.olderThan({ bun: "1.4" })) await until(() => countOthers() <= before);`);
});

test("garbage collection in the middle of calls breaks nothing", () =>
  inHost(`
    const { libc } = system();
    for (const name of ["posix_spawn", "posix_spawn_file_actions_addopen", "read", "write", "ioctl", "epoll_ctl"]) {
      const call = libc[name];
      libc[name] = (...args) => (observe.collectGarbage(), call(...args));
    }
    const collector = setInterval(observe.collectGarbage, 5);
    for (let count = 0; count < 3; count++) {
      const options = { env: { V: "v" + count }, input: "in\\n", echo: false, cwd: "/" };
      const { text } = await run("sh", ["-c", 'sleep .05; echo "$1 $V $(pwd) $(cat)"', "sh", "a" + count], options);
      assert.equal(text, \`a\${count} v\${count} / in\\n\`);
    }
    clearInterval(collector);`));

test("a host whose directory is gone can still start programs", () =>
  inHost(`
    process.chdir("${folderWith()}");
    fs.mkdirSync("gone");
    process.chdir("gone");
    fs.rmdirSync(process.cwd());
    assert.equal((await run("pwd", [], { cwd: "/" })).text, "/\\n");
    await assert.rejects(spawn("./tool"), { code: "ENOENT", message: /host's working directory/ });`));

test(
  "after close, Deno's test sanitizers find nothing",
  { skip: !DENO },
  async () => {
    const file = scriptFile(`
    for (let count = 0; count < 10; count++) {
      Deno.test("round " + count, { sanitizeOps: true, sanitizeResources: true }, async () => {
        const owner = await (count % 2 ? openPty() : spawn("cat"));
        const read = (owner.pty ?? owner).read();
        await observe.delay(1);
        await Promise.all([owner.close(), read]);
      });
    }`);
    assert.match(
      await outputOf([RUNTIME, "test", "-A", "--no-check", file]),
      /10 passed/,
    );
  },
);

test(
  "Deno's sanitizers find nothing after any other ending",
  { skip: !DENO },
  async () => {
    const file = scriptFile(`
    const shared = await openPty();
    const ENDINGS = [
      () => run("seq", ["100000"], { timeout: 60_000 }),
      async () => { await (await shared.spawn("sleep", [".01"])).status; },
      async () => { await Promise.all([new Expect(shared).expect("x"), observe.delay(1).then(() => shared.write("x"))]); },
      async () => { await new Expect(shared).expect("never", { timeout: 1 }).catch(() => {}); },
      async () => {
        const child = await sh("sleep .01; echo x");
        await new Expect(child.pty).expectEnd();
        await child.status;
      },
      async () => {
        const pty = await openPty({ raw: true });
        const write = pty.write(new Uint8Array(1e6));
        await observe.delay(1);
        await pty.close();
        await assert.rejects(write);
      },
    ];
    for (const [index, ending] of [...ENDINGS, ...ENDINGS, ...ENDINGS].entries()) {
      Deno.test("ending " + index, { sanitizeOps: true, sanitizeResources: true }, async () => void await ending());
    }`);
    assert.match(
      await outputOf([RUNTIME, "test", "-A", "--no-check", file]),
      /18 passed/,
    );
  },
);
