import { mkdirSync, symlinkSync } from "node:fs";
import process from "node:process";
import { Expect } from "../expect/mod.ts";
import { run, spawn } from "../mod.ts";
import {
  assert,
  DENO,
  EMULATED,
  folderWith,
  olderThan,
  test,
  until,
} from "./support/harness.ts";
import { commandFor, outputOf, ROOT, scriptFile } from "./support/script.ts";

const skip = !DENO;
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
        // Deno throws away what is typed just after the prompt appears.
        const outcome = await until(async () => {
          await session.sendLine(answer).catch(() => {});
          return session.expect(/\{.*\}/, { timeout: 300 }).catch(() => {});
        });
        assert.deepEqual(JSON.parse(outcome.match), { [only]: wanted });
      }
    }
  },
);

/** In a terminal, a stray prompt would show in the output. */
async function outputWith(flags, source) {
  const file = scriptFile(
    source,
    `
    import { openPty, run, spawn } from "${ROOT}/mod.ts";
    import * as posix from "${ROOT}/ffi/posix.ts";
    import { Expect, interact } from "${ROOT}/expect/mod.ts";
    import "${ROOT}/compat/node_pty.ts";`,
  );
  const [runtime, ...args] = commandFor(file, flags);
  return (await run(runtime, args, { timeout: 60_000, env: { NO_COLOR: "1" } }))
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
