// Runtimes that end a program, or load it again, within one process.
import {
  appendFileSync,
  readdirSync,
  readFileSync,
  writeFileSync,
} from "node:fs";
import process from "node:process";
import { Expect } from "../../../lib/expect/mod.ts";
import { spawn } from "../../../mod.ts";
import {
  assert,
  BUN,
  DENO,
  exists,
  folderWith,
  isDead,
  linksOfDescriptors,
  LINUX,
  test,
  until,
} from "../../support/harness.ts";
import {
  commandFor,
  inHost,
  outputOf,
  RUNTIME,
  scriptFile,
} from "../../support/script.ts";

/** Deno opens sockets of its own at uneven times. The library has none. */
const countOf = (pid) =>
  linksOfDescriptors(pid).filter((link) =>
    /ptmx|dev\/pts|pipe|anon_inode/.test(link)
  ).length;

/** Runs a script that prints `<word>`, and again for each of five changes to it. */
async function reloading(flag, source, onRun) {
  const file = scriptFile(source);
  await using host = await spawn(
    RUNTIME,
    DENO ? ["run", "-A", flag, file] : [flag, file],
  );
  const session = new Expect(host.pty, { timeout: 90_000 });
  for (let round = 0; round <= 5; round++) {
    // A change that comes before the watcher is ready goes unnoticed.
    const { groups } = await until(() => {
      if (round > 0) appendFileSync(file, "\n");
      const timeout = round > 0 ? 10_000 : 90_000;
      return session.expect(/<([\w ]+)>/, { timeout }).catch(() => {});
    });
    await onRun(host.pid, groups[0], round);
  }
}

test(
  "a --watch restart ends and reaps the children, and leaves no descriptor",
  {
    skip: !DENO || !LINUX,
  },
  async () => {
    const source = `
    const polite = await spawn("cat", [], { stderr: "piped" });
    const stubborn = await ready("trap '' HUP; printf R; exec sleep 300");
    const idle = await openPty();
    Error.stackTraceLimit = 0;
    for (const pty of [polite.pty, idle]) pty.read();
    console.log(\`<\${polite.pid} \${stubborn.pid}>\`);`;
    let [children, descriptors] = [[], Infinity];
    try {
      await reloading("--watch", source, async (pid, pids, round) => {
        assert.deepEqual(children.filter(exists), []);
        children = pids.split(" ").map(Number);
        if (round === 0) descriptors = countOf(pid);
        await until(() => countOf(pid) <= descriptors);
      });
    } finally {
      if (exists(children[1])) process.kill(children[1], "SIGKILL");
    }
  },
);

test("bun --hot takes no more threads or descriptors with each reload", {
  skip: !BUN || !LINUX,
}, async () => {
  const source = `
    globalThis.first ??= await spawn("cat", [], { raw: true });
    await globalThis.latest?.close();
    globalThis.latest = await spawn("cat");
    await first.pty.write("x");
    await readUntil(first.pty, "x");
    await run("sleep", [".01"]);
    console.log("<loaded>");`;
  // Bun's pools of threads grow and shrink by themselves.
  const workers = (pid) =>
    readdirSync(`/proc/${pid}/task`).filter((task) => {
      try {
        return /Worker/.test(
          readFileSync(`/proc/${pid}/task/${task}/comm`, "utf8"),
        );
      } catch {
        return false;
      }
    }).length;
  let [descriptors, threads] = [];
  await reloading("--hot", source, async (pid, _word, round) => {
    if (round === 0) [descriptors, threads] = [countOf(pid), workers(pid)];
    assert.ok(threads > 0);
    await until(() => countOf(pid) <= descriptors && workers(pid) <= threads);
  });
});

test("each file of one deno test leaves nothing to the next", {
  skip: !DENO || !LINUX,
}, async () => {
  const source = readFileSync(scriptFile(`
    Deno.test({ name: "leaves things open", sanitizeOps: false, sanitizeResources: false }, async () => {
      const children = fs.readdirSync("/proc/self/task").map((task) => {
        try { return fs.readFileSync(\`/proc/self/task/\${task}/children\`, "utf8"); } catch { return ""; }
      });
      assert.deepEqual([children.join(""), observe.ownDescriptors()], ["", []]);
      await run("sleep", [".01"]);
      (await spawn("cat")).pty.read();
      console.log(\`<\${observe.linksOfDescriptors().filter((link) => link.startsWith("pipe")).length}>\`);
    });`));
  const folder = folderWith();
  for (let index = 0; index < 4; index++) {
    writeFileSync(`${folder}/${index}_test.ts`, source);
  }
  const pipes = (await outputOf([RUNTIME, "test", "-A", "--no-check", folder]))
    .match(/<\d+>/g);
  assert.deepEqual(pipes, new Array(4).fill(pipes[0]));
});

test("at the host's exit a child is only hung up, and an exit listener can still kill it", async () => {
  const stubborn =
    `const child = await ready("trap '' HUP; printf R; exec sleep 300");
    console.log(child.pid);`;
  const pidAfter = async (ending) =>
    Number(await outputOf(commandFor(scriptFile(stubborn + ending))));
  for (const ending of ["process.exit(0)", "child.unref()"]) {
    const pid = await pidAfter(ending);
    assert.equal(isDead(pid), false, ending);
    process.kill(pid, "SIGKILL");
  }
  const pid = await pidAfter(
    `child.unref(); process.on("exit", () => child.kill("SIGKILL"));`,
  );
  await until(() => isDead(pid));
});

test("the waiter keeps no descriptor once the last terminal has closed", () =>
  inHost(`
    await observe.runtimeHasStarted();
    const { libc } = system();
    const open = new Set();
    const pipeName = libc.pipe2 ? "pipe2" : "pipe";
    await run("sleep", [".01"]);
    const { [pipeName]: pipe, close } = libc;
    libc[pipeName] = (ends, ...rest) => [pipe(ends, ...rest), open.add(ends[0]).add(ends[1])][0];
    libc.close = (fd) => (open.delete(fd), close(fd));
    const pty = await openPty({ raw: true });
    const [read, write] = [pty.read(), pty.write(new Uint8Array(1e6))];
    assert.equal(open.size, 2);
    await pty.close();
    assert.equal(open.size, 0);
    await assert.rejects(write, { code: "EBADF" });
    assert.equal(await read, null);`));

test("the host's exit listeners still find their terminals open", async () => {
  const listeners = [
    `process.on("exit", look)`,
    ...DENO ? [`addEventListener("unload", look)`] : [],
  ];
  for (const listen of listeners) {
    const file = scriptFile(`
      const pty = await openPty();
      const look = () => console.log(pty.getAttributes().echo);
      Error.prepareStackTrace = () => ({});
      ${listen};`);
    assert.equal(await outputOf(commandFor(file)), "true\n");
  }
});
