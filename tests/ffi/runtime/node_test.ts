// What only Node has: its permissions, and Workers that it joins as they end.
import { Expect } from "../../../lib/expect/mod.ts";
import { openPty } from "../../../mod.ts";
import {
  assert,
  folderWith,
  NODE,
  SYSTEM,
  test,
} from "../../support/harness.ts";
import {
  afterShell,
  commandFor,
  execute,
  inHost,
  outputOf,
  ROOT,
  RUNTIME,
  scriptFile,
} from "../../support/script.ts";

const skip = !NODE;
const PENDING =
  `const cat = await spawn("cat"); cat.pty.read(); await run("sleep", [".01"]);`;

test(
  "the host ends with a read pending, and does not wait for its thread to come up",
  { skip },
  async () => {
    // Whether the waiter's thread has been woken shows in a write of one byte.
    const spy = `
    const { libc } = system();
    const { write } = libc;
    process.prependListener("exit", () => libc.write = (...args) => (fs.writeSync(1, "woken"), write(...args)));`;
    for (
      const [ending, code] of [["process.exit(3)", 3], [
        "throw new Error('boom')",
        1,
      ], ["cat.unref()", 0]]
    ) {
      const result = await execute(
        commandFor(
          scriptFile(`${PENDING} await observe.delay(5); ${spy} ${ending}`),
        ),
      );
      assert.equal(result.code, code, result.stderr);
      if (code !== 0) assert.equal(result.stdout, "woken");
    }
  },
);

test("a Worker ends with a read pending, in every way", { skip }, async () => {
  const worker = scriptFile(`
    const { parentPort, workerData } = await import("node:worker_threads");
    ${PENDING}
    process.on("exit", () => parentPort.postMessage(cat.pty.closed));
    await observe.delay(0);
    parentPort.postMessage(cat.pid);
    if (workerData === "exit") process.exit();
    if (workerData === "throw") throw new Error("boom");
    if (workerData === "unref") cat.unref();`);
  await inHost(`
    const { Worker } = await import("node:worker_threads");
    const { once } = await import("node:events");
    const start = (workerData) => new Worker("${worker}", { workerData }).on("error", () => {});
    for (const ending of ["exit", "throw", "unref"]) {
      const worker = start(ending);
      const ended = new Promise((resolve) => worker.on("exit", resolve));
      const messages = [];
      worker.on("message", (message) => messages.push(message));
      await ended;
      const [pid, wasClosed] = messages;
      assert.equal(wasClosed, false, "closed before the host's exit listener");
      assert.deepEqual(observe.ownDescriptors(), [], ending);
      if (ending !== "unref") assert.equal(observe.exists(pid), false, ending);
    }
    const terminated = start();
    await once(terminated, "message");
    await terminated.terminate();
    const last = start();
    await once(last, "message");
    last.unref();`);
});

test(
  "under --permission, every route to a program needs --allow-child-process",
  { skip },
  async () => {
    const file = scriptFile(
      `const pty = await openPty();
    const routes = [
      () => run("sleep", [".01"]).then(({ code }) => code),
      async () => (await (await spawn("true")).status).code,
      async () => (await (await pty.spawn("true")).status).code,
      async () => (await new Promise(nodePty.spawn("true").onExit)).exitCode,
      async () => (execFileSync("true"), 0),
    ];
    for (const route of routes) console.log(await route().catch((error) => error.code + " " + error.permission));
    await pty.close();`,
      `import { execFileSync } from "node:child_process";
    import { openPty, run, spawn } from "${ROOT}/mod.ts";
    import * as nodePty from "${ROOT}/lib/node_pty/mod.ts";`,
    );
    const command = (...flags) =>
      commandFor(file, ["--permission", "--allow-fs-read=*", ...flags]);
    assert.equal(
      await outputOf(command("--allow-ffi")),
      "ERR_ACCESS_DENIED ChildProcess\n".repeat(5),
    );
    for (const flags of [[], ["--allow-worker"]]) {
      assert.equal(
        await outputOf(
          command("--allow-ffi", "--allow-child-process", ...flags),
        ),
        "0\n".repeat(5),
      );
    }
    assert.match(
      (await execute(command("--allow-child-process"))).stderr,
      /--allow-ffi/,
    );
  },
);

test(
  "no warning is printed, and a Node without FFI is told which one has it",
  { skip },
  async () => {
    const source =
      `import { openPty, run } from "${ROOT}/mod.ts"; import "${ROOT}/ffi/posix.ts";`;
    assert.equal(
      (await execute([
        RUNTIME,
        scriptFile(`await run("sleep", [".01"]);`, source),
      ])).stderr,
      "",
    );
    const file = scriptFile(
      "await openPty().catch((error) => console.log(error.message));",
      source,
    );
    assert.match(
      await outputOf([RUNTIME, "--no-experimental-ffi", file]),
      /^Cannot use.*Node 26\.\d+.*needs Node 26\.9/,
    );
  },
);

test(
  "the host's preloads do not run in the waiter's thread",
  { skip },
  async () => {
    const preload = scriptFile(
      `process.getBuiltinModule("fs").writeSync(1, "preload\\n");`,
      "",
    );
    const file = scriptFile(`await run("sleep", [".01"]);`);
    const env = {
      NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} --require ${preload}`,
    };
    assert.equal(await outputOf(commandFor(file), { env }), "preload\n");
  },
);

test(
  "where no Worker can start, a timer that no fake clock reaches stands in",
  { skip },
  async () => {
    const file = scriptFile(
      `const restore = fakeClock();
    const { run } = await import("${ROOT}/mod.ts");
    restore();
    process.chdir("${folderWith()}");
    mkdirSync("gone");
    process.chdir("gone");
    rmdirSync("../gone");
    console.log((await run("sleep", ["30"], { cwd: "/", timeout: 20 })).timedOut);`,
      `import { mkdirSync, rmdirSync } from "node:fs";
    import { fakeClock } from "${ROOT}/tests/support/fake_clock.ts";`,
    );
    // With few descriptors, the library waits for the Worker's start.
    assert.equal(
      await outputOf([...afterShell("ulimit -n 200"), ...commandFor(file)]),
      "true\n",
    );
  },
);

test("after interact, Node still restores its terminal at a signal", {
  skip: skip || SYSTEM !== "linux",
}, async () => {
  await using pty = await openPty();
  const [file, ...args] = commandFor(scriptFile(`
    await interact(await spawn("true"));
    process.stdin.setRawMode(true).resume();
    console.log("raw");`));
  await using host = await pty.spawn(file, args);
  await new Expect(pty, { timeout: 90_000 }).expect("raw");
  host.kill();
  assert.equal((await host.status).signal, "SIGTERM");
  assert.equal(pty.getAttributes().canonical, true);
});
