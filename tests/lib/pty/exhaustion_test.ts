import {
  BSD,
  DENO,
  EMULATED,
  SYSTEM,
  test,
  VARIANT,
} from "../../support/harness.ts";
import { afterShell, inHost, PRIVATE_POOL } from "../../support/script.ts";

const LIMITS = {
  linux: /kernel.pty.max/,
  darwin: /kern.tty.ptmx_max/,
  freebsd: /ulimit -p/,
};

test("with no terminals left, the error names the limit and nothing leaks", {
  skip: !PRIVATE_POOL,
}, () =>
  inHost(
    `await observe.runtimeHasStarted();
    await run("true");
    const held = [await openPty(), await openPty(), await openPty()];
    const before = countDescriptors();
    for (const attempt of [openPty, () => spawn("true"), () => run("true")]) {
      await assert.rejects(attempt, { name: "PtyError", code: "EAGAIN", message: ${
      LIMITS[SYSTEM]
    } });
    }
    assert.equal(countDescriptors(), before);
    await held.pop().close();
    assert.equal((await run("echo", ["again"])).text, "again\\n");`,
    { prefix: PRIVATE_POOL },
  ));

/** Tries `work` with 0, 1, 2... free descriptors, until it succeeds. */
const stepped = (setup, work, failingCalls) =>
  inHost(
    `const { libc } = system();
    const { dup } = bind({ dup: ["int", ["int"]] });
    await observe.runtimeHasStarted();
    ${setup};
    const fill = () => {
      const held = [];
      for (let fd; (fd = dup(2)) >= 0;) held.push(fd);
      return held;
    };
    const failed = new Set();
    const wanted = ${JSON.stringify(failingCalls)};
    for (let free = 0, sweeps = 1; ; free++) {
      const held = fill();
      held.splice(0, free).forEach((fd) => libc.close(fd));
      const error = await (async () => { ${work} })().catch((error) => error);
      held.forEach((fd) => libc.close(fd));
      assert.deepEqual(observe.ownDescriptors(), []);
      if (!error) {
        // A thread of the runtime's may have closed a file just then, and so hidden a step.
        if (wanted.every((call) => failed.has(call)) || sweeps++ === 3) break;
        free = -1;
        continue;
      }
      assert.match(error.message, /ulimit -n \\(EMFILE\\)$/, error.stack);
      failed.add(error.syscall.replace("pipe2", "pipe"));
    }
    for (const call of wanted) assert.ok(failed.has(call), call);
    const before = countDescriptors();
    assert.equal((await run("echo", ["again"])).text, "again\\n");
    ${setup ? "assert.equal(countDescriptors(), before);" : ""}`,
    { prefix: afterShell("ulimit -n 100") },
  );

const SPAWN = `
  await using child = await sh("sleep .05; echo out; echo err >&2; exit 3", { stderr: "piped" });
  assert.equal(await readText(child.pty) + await readText(child.stderr), "out\\r\\nerr\\n");
  assert.equal((await child.status).code, 3);`;

/** On Deno without process_vm_readv, as under qemu, reading the host's variables takes a pipe before anything else. */
const SPAWN_CALLS = DENO && (BSD || VARIANT || EMULATED)
  ? ["pipe"]
  : ["posix_openpt", "open", "pipe"];

test("each descriptor of openPty can run out", () =>
  stepped("", "await (await openPty()).close()", ["posix_openpt", "open"]));

test("each descriptor of the first spawn can run out", () =>
  stepped("", SPAWN, SPAWN_CALLS));

test("each descriptor of a later spawn can run out", () =>
  stepped("await run('true')", SPAWN, SPAWN_CALLS));

test("each descriptor of the first wait can run out", () =>
  stepped(
    "",
    `await using pty = await openPty();
    await Promise.all([pty.read(), pty.write("x")]);`,
    ["pipe"],
  ));

test("a stray descriptor above the limit is closed, or named", {
  skip: BSD || EMULATED,
}, () =>
  inHost(
    `const { dup2, setrlimit } = bind({ dup2: ["int", ["int", "int"]], setrlimit: ["int", ["int", "buffer"]] });
    await run("true");
    system().libc.posix_spawn_file_actions_addclosefrom_np = undefined;
    assert.equal(dup2(2, 200), 200);
    assert.equal(setrlimit(system().abi.constants.RLIMIT_NOFILE, BigUint64Array.of(100n, 100n)), 0);
    // musl can close it, and glibc cannot.
    await run("test", ["-e", "/dev/fd/200"]).then(
      ({ code }) => assert.equal(code, 1),
      ({ message }) => assert.match(message, /descriptor \\d+ is at or above ulimit -n/),
    );`,
  ));
