// What a child takes from its host: variables, directory and descriptors.
import process from "node:process";
import { run } from "../../mod.ts";
import {
  assert,
  DENO,
  EMULATED,
  folderWith,
  SYSTEM,
  test,
} from "../support/harness.ts";
import {
  commandFor,
  inHost,
  outputOf,
  ROOT,
  scriptFile,
} from "../support/script.ts";

test(
  "a Worker may set and delete variables during spawns, with or without env permission",
  {
    skip: !DENO,
  },
  async () => {
    const preamble = `import "${ROOT}/tests/support/variant.ts";`;
    // The array grows, moves and shrinks. LAST is set once, behind all that churns.
    const churn = scriptFile(
      `
    const names = Array.from({ length: 600 }, (_, index) => "CHURN" + index);
    for (let round = 0; ; round++) {
      for (const name of names) Deno.env.set(name, "x".repeat(round % 50));
      if (round === 0) Deno.env.set("LAST", "kept"), postMessage(0);
      for (const name of names) Deno.env.delete(name);
    }`,
      "",
    );
    for (
      const permissions of ["inherit", { ffi: true, run: true, read: true }]
    ) {
      const spawner = scriptFile(
        `
      import { run } from "${ROOT}/mod.ts";
      await new Promise((resolve) => { onmessage = resolve; postMessage(0); });
      const seen = new Set();
      const args = ["-c", 'echo "$FIRST"; echo "$LAST"'];
      for (let count = 0; count < ${EMULATED ? 30 : 150};) {
        try {
          seen.add((await run("sh", args)).text);
          count++;
        } catch (error) {
          // Under qemu, a copy can take so long that none is whole in time.
          if (!${EMULATED} || error.code !== "EAGAIN") throw error;
        }
      }
      postMessage([...seen]);`,
        permissions === "inherit" ? preamble : "",
      );
      const host = scriptFile(
        `
      const start = (file, permissions) => new Worker("file://" + file, { type: "module", deno: { permissions } });
      const next = (worker) => new Promise((resolve) => worker.onmessage = resolve);
      // Deno's C libraries call getenv without its lock as they load, so that comes first.
      const spawner = start("${spawner}", ${JSON.stringify(permissions)});
      await next(spawner);
      await next(start("${churn}", "inherit"));
      spawner.postMessage(0);
      console.log(JSON.stringify((await next(spawner)).data));
      Deno.exit();`,
        "",
      );
      const command = commandFor(host, ["-A", "--unstable-worker-options"]);
      assert.deepEqual(
        JSON.parse(
          await outputOf(command, {
            env: { FIRST: "one", DENO_NO_UPDATE_CHECK: "1" },
          }),
        ),
        ["one\nkept\n"],
      );
    }
  },
);

test(
  "an environ that has been freed is an error, not a crash",
  { skip: !DENO },
  () =>
    inHost(`
    const environ = new BigUint64Array(system().runtime.view(os().environAddress(), 8));
    const [real] = environ;
    const garbage = BigUint64Array.of(0x18n, 0xdeadbeefdeadbeefn, 0n);
    for (const address of [8n, BigInt(system().runtime.addressOf(new Uint8Array(garbage.buffer)))]) {
      environ[0] = address;
      const running = run("true");
      environ[0] = real;
      await assert.rejects(running, { code: "EAGAIN", message: /another thread/ });
    }
    assert.equal((await run("true")).code, 0);
    assert.equal(garbage.length, 3);`),
);

test("variables of any size are read whole", async () => {
  const env = { LONG: "é".repeat(20_000), EMPTY: "" };
  await inHost(
    `assert.ok((await run("printenv", ["LONG"])).text === "é".repeat(20_000) + "\\n");
    assert.equal((await run("printenv", ["EMPTY"])).text, "\\n");`,
    { env },
  );
});

test("PWD is the cwd, unless env has a say or is cleared", async () => {
  const cwd = folderWith();
  const pwd = async (options) => (await run("printenv", ["PWD"], options)).text;
  assert.equal(await pwd({ cwd: `${cwd}/` }), `${cwd}\n`);
  assert.equal(await pwd({ cwd }), `${cwd}\n`);
  assert.equal(await pwd({ cwd: `${cwd}/x/..` }), `${cwd}\n`);
  assert.equal(await pwd({ cwd, env: { PWD: "/mine" } }), "/mine\n");
  assert.equal(await pwd({ cwd, env: { PWD: undefined } }), "");
  assert.equal(await pwd({ cwd, clearEnv: true }), "");
});

test("each child sees the variables as they are at its spawn", async () => {
  const seen = async (options) =>
    (await run("printenv", ["PTY_CHANGING"], options)).text;
  const env = {};
  try {
    for (const value of ["one", "two"]) {
      process.env.PTY_CHANGING = value;
      assert.equal(await seen({ env }), `${value}\n`);
    }
    assert.equal(await seen({ env, clearEnv: true }), "");
    for (const value of ["three", "four", undefined]) {
      env.PTY_CHANGING = value;
      assert.equal(await seen({ env }), value ? `${value}\n` : "");
    }
    assert.equal(await seen(), "two\n");
  } finally {
    delete process.env.PTY_CHANGING;
  }
  assert.equal(await seen(), "");
});

test("a relative PATH entry is skipped when the host's directory is gone", {
  // Its step needs a directory.
  skip: SYSTEM === "freebsd",
}, () =>
  inHost(`
    process.chdir("${folderWith()}");
    fs.mkdirSync("gone");
    process.chdir("gone");
    fs.rmdirSync(process.cwd());
    const env = { PATH: "node_modules/.bin::/usr/bin:/bin" };
    // macOS's step complains first.
    assert.match((await run("echo", ["found"], { env })).text, observe.BSD ? /found\\n$/ : /^found\\n$/);
    await assert.rejects(spawn("no-such-tool", [], { env }), { message: /not found in PATH/ });`));

test("no descriptor of the library's takes the place of a closed standard stream", async () => {
  const file = scriptFile(`
    await observe.runtimeHasStarted();
    const { fcntl } = await import("${ROOT}/ffi/unix/descriptor.ts");
    const { abi, libc } = system();
    const saved = fcntl(1, abi.constants.F_DUPFD_CLOEXEC, 3);
    for (const fd of [0, 1, 2]) libc.close(fd);
    const cat = await spawn("cat", [], { raw: true, stderr: "piped" });
    const idle = await openPty();
    const read = readUntil(cat.pty, "!");
    const { text } = await run("sh", ["-c", "sleep .01; echo ran"]);
    libc.write(1, observe.bytes("typed"), 5);
    await cat.pty.write("!");
    const seen = [await read, text, [0, 1, 2].map((fd) => fcntl(fd, abi.constants.F_GETFD))];
    const report = observe.bytes(JSON.stringify(seen));
    libc.write(saved, report, report.length);
    await Promise.all([cat.close(), idle.close()]);`);
  assert.deepEqual(JSON.parse(await outputOf(commandFor(file))), [
    "!",
    "ran\n",
    [-1, -1, -1],
  ]);
});
