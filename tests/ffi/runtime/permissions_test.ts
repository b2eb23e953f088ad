import { mkdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:net";
import process from "node:process";
import { Expect } from "../../../lib/expect/mod.ts";
import { run, spawn } from "../../../mod.ts";
import {
  assert,
  DENO,
  EMULATED,
  folderWith,
  LINUX,
  olderThan,
  test,
  until,
} from "../../support/harness.ts";
import {
  commandFor,
  outputOf,
  ROOT,
  scriptFile,
} from "../../support/script.ts";

// A host with narrow permissions cannot load a model.
const skip = !DENO || Boolean(process.env.PTY_TEST_MODEL);
const PROBE = `${ROOT}/tests/support/permission_probe.ts`;
const exitsWith = (code) => `#!/bin/sh\nexit ${code}\n`;

/** `allowed` exits with 1, `other` with 2, and the impostor `allowed` with 3. */
function programs() {
  const bin = folderWith({ allowed: exitsWith(1), other: exitsWith(2) });
  const evil = folderWith({ allowed: exitsWith(3) });
  mkdirSync(`${evil}/deep`);
  symlinkSync(`${evil}/deep`, `${bin}/door`);
  symlinkSync(`${bin}/allowed`, `${bin}/link`);
  return { bin, evil };
}

const SCOPED = ["--allow-run=allowed"];
const DENYING = ["--allow-run", "--deny-run=other"];
const withEnv = (env) => ({ command: "/allowed", options: { env } });

// Each row: the flags, what to start, and the outcome. A command that starts
// with one slash is in the folder of programs.
const TABLE = {
  "no flag": () => [[], { command: "allowed" }, "refused"],
  "unscoped": () => [["--allow-run"], { command: "other" }, 2],
  "scoped, by name": () => [SCOPED, { command: "allowed" }, 1],
  "scoped, run by path": () => [SCOPED, { command: "/allowed" }, 1],
  "scoped by path": (
    { bin },
  ) => [[`--allow-run=${bin}/allowed`], { command: "allowed" }, 1],
  "scoped, another program": () => [SCOPED, { command: "other" }, "refused"],
  "scoped, a link to it": () => [SCOPED, { command: "link" }, "refused"],
  "scoped, a missing path": () => [SCOPED, { command: "/missing" }, "refused"],
  "scoped, a missing name": () => [SCOPED, { command: "missing" }, "ENOENT"],
  "a changed PATH": (
    { evil },
  ) => [
    SCOPED,
    { command: "allowed", options: { env: { PATH: evil } } },
    "refused",
  ],
  "a changed host PATH": (
    { evil },
  ) => [[...SCOPED, "--allow-env"], {
    command: "allowed",
    setEnv: ["PATH", evil],
  }, "refused"],
  "a changed cwd": (
    { evil },
  ) => [SCOPED, { command: "./allowed", options: { cwd: evil } }, "refused"],
  "the right cwd": (
    { bin },
  ) => [SCOPED, { command: "./allowed", options: { cwd: bin } }, 1],
  "a link and ..": () => [SCOPED, { command: "/door/../allowed" }, 1],
  "a link and .. in cwd": (
    { bin },
  ) => [
    SCOPED,
    { command: "./allowed", options: { cwd: `${bin}/door/..` } },
    1,
  ],
  "denied by name": () => [DENYING, { command: "other" }, "refused"],
  "denied, run by path": () => [DENYING, { command: "/other" }, "refused"],
  "another is denied": () => [DENYING, { command: "allowed" }, 1],
  "all are denied": () => [
    ["--allow-run", "--deny-run"],
    { command: "allowed" },
    // Early Deno 2 ignores the bare flag.
    olderThan({ deno: "2.2.15" }) ? 1 : "refused",
  ],
  "revoked":
    () => [["--allow-run"], { command: "allowed", revoke: {} }, "refused"],
  "revoked by name": () => [
    SCOPED,
    { command: "allowed", revoke: { command: "allowed" } },
    "refused",
  ],
  "LD_*, scoped": () => [SCOPED, withEnv({ LD_X: "1" }), "refused"],
  "DYLD_*, scoped": () => [SCOPED, withEnv({ DYLD_X: "1" }), "refused"],
  "ld_*, padded": () => [SCOPED, withEnv({ " ld_x": "1" }), "refused"],
  "LD_*, empty": () => [SCOPED, withEnv({ LD_X: "" }), 1],
  "OLD_*": () => [SCOPED, withEnv({ OLD_X: "1" }), 1],
  "LD_*, inherited": () => [[...SCOPED, "--allow-env"], {
    command: "allowed",
    setEnv: ["LD_X", "1"],
  }, "refused"],
  "LD_*, unscoped": () => [["--allow-run"], withEnv({ LD_X: "1" }), 1],
  "LD_*, another is denied": () => [DENYING, withEnv({ LD_X: "1" }), "refused"],
};

function probe(bin, flags, request) {
  const command = request.command.replace(/^\//, `${bin}/`);
  return [
    ...commandFor(PROBE, ["--allow-ffi", ...flags]),
    JSON.stringify({ ...request, command }),
  ];
}

function hostEnv(bin) {
  const loaders = Object.keys(process.env).filter((name) =>
    /^(LD|DYLD)_/.test(name)
  );
  return {
    ...Object.fromEntries(loaders.map((name) => [name, ""])),
    PATH: `${bin}:${process.env.PATH}`,
  };
}

for (const [name, row] of Object.entries(TABLE)) {
  // Deno 2.0 lets a padded name pass; the library never does.
  const differs = name.endsWith("padded") && olderThan({ deno: "2.2" });
  test(`every route decides as Deno.Command does: ${name}`, {
    skip: skip || differs,
  }, async () => {
    const folders = programs();
    const [flags, request, wanted] = row(folders);
    const output = await outputOf(probe(folders.bin, flags, request), {
      env: hostEnv(folders.bin),
    });
    const { command, ...ours } = JSON.parse(output);
    assert.equal(command === "NotFound" ? "ENOENT" : command, wanted);
    assert.deepEqual(ours, {
      spawn: wanted,
      run: wanted,
      shared: wanted,
      nodePty: wanted,
    });
  });
}

/** Deno throws away what is typed just after its prompt appears. */
const answerUntil = (session, answer, pattern) =>
  until(async () => {
    await session.sendLine(answer).catch(() => {});
    return session.expect(pattern, { timeout: 300 }).catch(() => {});
  });

test(
  "at a terminal, the prompt decides, as for Deno.Command",
  { skip },
  async () => {
    const { bin } = programs();
    for (const only of ["command", "spawn"]) {
      for (const [answer, wanted] of [["y", 1], ["n", "refused"]]) {
        const [file, ...args] = probe(bin, [], { command: "allowed", only });
        await using deno = await spawn(
          file,
          args.filter((arg) => arg !== "--quiet"),
          { env: hostEnv(bin) },
        );
        const session = new Expect(deno.pty);
        await session.expect(/run access to ".*allowed"[^]*Allow\?.*> /);
        const outcome = await answerUntil(session, answer, /\{.*\}/);
        assert.deepEqual(JSON.parse(outcome.match), { [only]: wanted });
      }
    }
  },
);

/** In a terminal, a stray prompt would show in the output. */
async function outputWith(flags, source, { env, cwd } = {}) {
  const file = scriptFile(
    source,
    `
    import { openPty, run, spawn } from "${ROOT}/mod.ts";
    import * as posix from "${ROOT}/ffi/posix.ts";
    import { Expect, interact } from "${ROOT}/lib/expect/mod.ts";
    import "${ROOT}/lib/node_pty/mod.ts";`,
  );
  const [runtime, ...args] = commandFor(file, flags);
  return (await run(runtime, args, {
    timeout: 60_000,
    cwd,
    env: { NO_COLOR: "1", ...env },
  }))
    .text;
}

test("importing needs no permission", { skip }, async () => {
  assert.equal(await outputWith([], "console.log(posix.O_RDWR)"), "2\n");
});

test("without --allow-ffi, the refusal names that flag", { skip }, async () => {
  const source = `await openPty().catch((error) =>
    console.log(error instanceof Deno.errors.NotCapable, /--allow-ffi/.test(error.message)));`;
  assert.equal(await outputWith(["--no-prompt"], source), "true true\n");
});

test("openPty and ./posix need only --allow-ffi", { skip }, async () => {
  const source = `
    posix.close(posix.posixOpenpt(posix.O_RDWR));
    const pty = await openPty();
    await Promise.all([pty.read(), pty.write("x")]);
    console.log(pty.foreground());
    await pty.close();`;
  assert.equal(await outputWith(["--allow-ffi"], source), "null\n");
});

test(
  "starting and driving a program needs only --allow-run as well",
  { skip },
  async () => {
    const source = `
    const child = await spawn("sh", ["-c", "echo $NO_COLOR; read _"], { cwd: ".", echo: false });
    const session = new Expect(child.pty);
    console.log((await session.expect(/\\d/)).match, child.pty.foreground().pid === child.pid);
    await session.press("Up", "Enter");
    await session.expectEnd();
    await interact(child);
    console.log((await spawn("${
      EMULATED ? "" : "/"
    }nope").catch((error) => error)).code);`;
    assert.equal(
      await outputWith(["--allow-ffi", "--allow-run"], source),
      "1 true\nENOENT\n",
    );
  },
);

const ECHO =
  `console.log(await run("/bin/echo", ["ran"]).then(({ text }) => text.trim(), String));`;
/** Loading any of these would fail, with "invalid ELF header" or the like. */
const impostors = () =>
  folderWith({ "libc.so.6": "x".repeat(999), "libdl.so.2": "x".repeat(999) });

test(
  "libc never comes from the working directory",
  { skip: skip || !LINUX },
  async () => {
    for (const flags of [[], ["--deny-ffi=/opt"]]) {
      for (const cwd of [impostors(), folderWith()]) {
        assert.equal(
          await outputWith(["--allow-ffi", "--allow-run", ...flags], ECHO, {
            cwd,
          }),
          "ran\n",
        );
      }
    }
  },
);

test(
  "FFI can be granted at the prompt, with one answer",
  { skip },
  async () => {
    const script = scriptFile(ECHO, `import { run } from "${ROOT}/mod.ts";`);
    const [file, ...args] = commandFor(script, ["--allow-run"]).filter((arg) =>
      arg !== "--quiet"
    );
    await using deno = await spawn(file, args, { cwd: impostors() });
    const session = new Expect(deno.pty);
    await session.expect(/ffi access[^]*Allow\?.*> /);
    await answerUntil(session, "y", "Granted");
    const rest = await session.expectEnd();
    assert.match(rest, /^ran\r$/m);
    assert.doesNotMatch(rest, /Allow\?/);
  },
);

test("a running child outlasts the FFI permission", { skip }, async () => {
  const source = `
    const child = await spawn("sh", ["-c", "sleep .05; echo a; read _; sleep .05; echo b"], { echo: false });
    Deno.permissions.revokeSync({ name: "ffi" });
    const session = new Expect(child.pty);
    await session.expect("a");
    await session.sendLine("");
    console.log((await session.expectEnd()).trim(), (await child.close()).code);`;
  assert.equal(
    await outputWith(["--allow-ffi", "--allow-run"], source),
    "b 0\n",
  );
});

test(
  "an error does not tell what a private folder in PATH holds",
  { skip },
  async () => {
    const folder = folderWith({ secret: ["", 0o600], tool: exitsWith(0) });
    const source = `for (const name of ["secret", "absent", "tool"]) {
    const error = await spawn(name, [], { clearEnv: true, env: { PATH: "${folder}" } }).catch((error) => error);
    console.log(error.message.replace(name, "X"));
  }`;
    const [secret, absent, tool] = (await outputWith(
      ["--allow-ffi", "--allow-run=sh", "--no-prompt"],
      source,
    ))
      .split("\n");
    assert.equal(secret, absent);
    assert.match(absent, /not found in PATH/);
    assert.match(tool, /^Requires run access to "X"/);
  },
);

test("under a permission broker, which cannot be asked, no program runs", {
  skip: skip || olderThan({ deno: "2.6" }),
}, async () => {
  const path = `${folderWith()}/broker`;
  const broker = createServer((socket) =>
    socket.on("error", () => {}).on("data", (line) => {
      const { id, permission } = JSON.parse(line);
      const result = permission === "run" ? "deny" : "allow";
      socket.write(`${JSON.stringify({ id, result })}\n`);
    })
  );
  await new Promise((resolve) => broker.listen(path, resolve));
  try {
    const options = {
      cwd: impostors(),
      env: { DENO_PERMISSION_BROKER_PATH: path },
    };
    const source = `await (await openPty()).close(); ${ECHO}`;
    assert.match(
      await outputWith(["-A"], source, options),
      /^NotCapable: Cannot spawn .*broker cannot be asked/m,
    );
  } finally {
    await new Promise((resolve) => broker.close(resolve));
  }
});
