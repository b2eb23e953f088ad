// What only Windows does, or cannot do.
import "../../support/variant.ts";
import { Buffer } from "node:buffer";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import process from "node:process";
import * as nodePty from "../../../lib/node_pty/mod.ts";
import { Expect } from "../../../lib/expect/mod.ts";
import { currentRuntime } from "../../../ffi/platform.ts";
import { posixOpenpt } from "../../../ffi/posix.ts";
import { clock } from "../../../ffi/windows/clock.ts";
import { kernel32 } from "../../../ffi/windows/kernel32.ts";
import { absolutePath } from "../../../ffi/windows/paths.ts";
import { port } from "../../../ffi/windows/port.ts";
import { openPty, run, spawn } from "../../../mod.ts";
import { sandboxSupport } from "../../../lib/sandbox/mod.ts";
import { openShell } from "../../../lib/shell/mod.ts";
import {
  assert,
  child,
  DENO,
  folderWith,
  inLanes,
  quick,
  script,
  test,
  WINDOWS,
} from "../../portable/support.ts";
import { seeded } from "../../support/random.ts";
import { asNewBuild, resizes, WINE } from "./wine.ts";

const skip = !WINDOWS;

/** Replaces members of `object` until the result is disposed of. */
function replacing(object, members) {
  const before = Object.keys(members).map((name) => [name, object[name]]);
  const define = (entries) =>
    entries.forEach(([name, value]) =>
      Object.defineProperty(object, name, { value, writable: true })
    );
  define(Object.entries(members));
  return { [Symbol.dispose]: () => define(before) };
}

const urlOf = (path) => JSON.stringify(new URL(path, import.meta.url).href);

function withBatchFile(folder = "a b") {
  const [program, args] = child("report");
  const words = [program, ...args].map((word) => `"${word}"`).join(" ");
  const cwd = folderWith({
    [`${folder}/tool.cmd`]: `@${words} %*\r\n`,
    [`${folder}/tool`]: "#!/bin/sh",
  });
  const options = {
    cwd,
    env: { REPORT: `${cwd}/report`, pAtH: `"${cwd}\\${folder}"` },
  };
  return {
    cwd,
    options,
    report: () => JSON.parse(readFileSync(`${cwd}/report`, "utf8")),
  };
}

test("Windows: random arguments arrive unchanged through a batch file", {
  skip,
}, async () => {
  const { cwd, options, report } = withBatchFile();
  const parts = [..."a \t\"'\\\\%!^&|<>()*?=;,é", "%PATH%", "&echo>ran&"];
  const names = ["tool", "a b/TOOL.CMD", "a b\\tool.cmd. ."];
  for (const [seed, name] of names.entries()) {
    const random = seeded(seed + 1);
    const args = Array.from(
      { length: 60 },
      () =>
        Array.from({ length: random(5) }, () => random.pick(parts)).join(""),
    );
    const { code, text } = await run(name, args, options);
    assert.equal(code, 0, text);
    assert.deepEqual(report().args, args);
  }
  assert.ok(!existsSync(`${cwd}/ran`));
  await assert.rejects(spawn("tool", ["a\nb"], options), {
    code: "EINVAL",
    message: /args\[0\] has a line break/,
  });
  await assert.rejects(spawn("tool", ["a".repeat(8200)], options), {
    code: "E2BIG",
  });
  await assert.rejects(spawn("cmd", ["a".repeat(32767)]), { code: "E2BIG" });
});

test(
  "Windows: names of variables ignore case, and the current folder is not searched",
  { skip },
  async () => {
    const { cwd, options, report } = withBatchFile();
    const { REPORT } = options.env;
    await run(...child("report"), {
      env: { REPORT, a: "1", A: "2", pATH: undefined, pathext: ".EXE" },
    });
    const entries = Object.entries(report().env).filter(([name]) =>
      /^(a|pathext)$/i.test(name)
    );
    // Deno gives the variables in any order.
    assert.deepEqual(entries.map(([, value]) => value).sort(), [".EXE", "2"]);
    await assert.rejects(spawn("tool", [], { cwd: `${cwd}/a b` }), {
      code: "ENOENT",
    });
  },
);

test(
  "Windows: a new build loses no output either",
  { skip: !WINE },
  async () => {
    using release = asNewBuild();
    await inLanes(20, 4, async (index) => {
      assert.equal(
        (await run(...quick(`word${index}`))).text.trim(),
        `word${index}`,
      );
    });
    assert.equal(release.calls, 20);
  },
);

test("Windows: a resize reaches the console, within its bounds", {
  skip: !WINE,
}, async () => {
  await using pty = await openPty();
  for (const [cols, rows] of [[132, 43], [0, 65535]]) {
    pty.resize({ cols, rows });
  }
  assert.deepEqual(resizes.slice(-2), [[132, 43], [1, 32767]]);
  assert.equal(pty.size.rows, 65535);
  // While nobody reads, most are held back, and the last is sent later.
  const before = resizes.length;
  for (let cols = 1; cols <= 1000; cols++) pty.resize({ cols, rows: 9 });
  assert.ok(resizes.length < before + 100);
  await (await pty.spawn(...quick("a"))).status;
  await pty.read();
  assert.deepEqual(resizes.at(-1), [1000, 9]);
});

test("Windows: what it cannot do is ENOSYS, by name", { skip }, async () => {
  await using one = await spawn(...child("stay"));
  const { pty } = one;
  assert.deepEqual([pty.fd, pty.path, pty.foreground(), pty.inputState()], [
    -1,
    "",
    null,
    "unknown",
  ]);
  const start = (options) => () => spawn("cmd", [], options);
  for (
    const [name, call] of [
      ["attributes", () => pty.getAttributes()],
      ["attributes", () => pty.setAttributes({ echo: false })],
      ["attributes", () => pty.setRaw(true)],
      ["waitForNoEcho", () => new Expect(pty).waitForNoEcho()],
      ["SIGUSR1", () => one.kill("SIGUSR1")],
      ["raw", start({ raw: true })],
      ["echo: false", start({ echo: false })],
      ["piped", start({ stderr: "piped" })],
      ["sandbox", start({ sandbox: {} })],
      ["limits", start({ limits: {} })],
      ["uid", start({ uid: 1 })],
      ["gid", start({ gid: 1 })],
      ["./posix", () => posixOpenpt(2)],
      ["./shell", () => openShell()],
      ["open", () => nodePty.open()],
    ]
  ) {
    await assert.rejects(async () => await call(), {
      code: "ENOSYS",
      message: new RegExp(name),
    });
  }
  assert.equal((await sandboxSupport()).files, false);
});

test("Windows: node-pty takes a whole command line", { skip }, async () => {
  const { exitCode } = await new Promise(
    nodePty.spawn("", "/d /c exit 300").onExit,
  );
  assert.equal(exitCode, 300);
  const slashed = process.env.ComSpec.replaceAll("\\", "/");
  assert.equal((await run(slashed, ["/d", "/c", "exit", "4"])).code, 4);
});

test("Windows: Deno's --allow-run holds", { skip: skip || !DENO }, async () => {
  const cwd = folderWith({
    "host.mjs": `import ${urlOf("wine.ts")};
      import { spawn } from ${urlOf("../../../lib/node_pty/mod.ts")};
      import { run } from ${urlOf("../../../mod.ts")};
      for (const name of ["./allowed.cmd", "cmd", "./other.exe", "./tool.cmd"]) {
        console.log(await run(name, ["/c", "exit"]).then(() => "ran", (error) => error.name));
      }
      try { spawn("./allowed.cmd", "& echo no"); } catch (error) { console.log(error.message); }`,
    "allowed.cmd": "",
    "tool.cmd": "",
  });
  copyFileSync(process.env.ComSpec, `${cwd}/other.exe`);
  const flags = [
    "--allow-ffi",
    "--allow-run=./allowed.cmd",
    "--allow-env=PTY_TEST_WINE",
    "--no-prompt",
  ];
  const { text } = await run(process.execPath, [
    "run",
    "-q",
    ...flags,
    "host.mjs",
  ], { cwd });
  assert.match(text, /^ran\n(NotCapable\n){3}Requires run access to "cmd.exe"/);
});

test("Windows: Deno's permission broker counts in any case of its variable", {
  skip: skip || !DENO,
}, async () => {
  const cwd = folderWith({
    // Deno itself would need a broker to talk to, if the variable came sooner.
    "host.mjs": `import ${urlOf("wine.ts")};
      import { run } from ${urlOf("../../../mod.ts")};
      Deno.env.set("deno_permission_broker_path", "broker");
      console.log(await run("cmd", ["/c", "exit"]).then(() => "ran", String));`,
  });
  const { text } = await run(process.execPath, ["run", "-qA", "host.mjs"], {
    cwd,
  });
  assert.match(text, /^NotCapable: Cannot spawn "cmd": DENO_PERMISSION_BROKER/);
});

test("Windows: random variables arrive unchanged through a batch file", {
  skip,
}, async () => {
  const { options, report } = withBatchFile();
  const parts = [..."a \t\"'\\%!^&|<>()*?=;,é日\n", "%PATH%", "!PATH!"];
  const random = seeded(1);
  const env = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [
    `V${at}`,
    `v${Array.from({ length: random(7) }, () => random.pick(parts)).join("")}`,
  ]));
  await run("tool", [], { ...options, env: { ...options.env, ...env } });
  const arrived = report().env;
  for (const name in env) assert.equal(arrived[name], env[name]);
});

test("Windows: a batch file's own path is data, also in PATH", {
  skip,
}, async () => {
  for (const folder of ["%OS%", "a^b&c", "a;b"]) {
    const { options, report } = withBatchFile(folder);
    const { code, text } = await run("tool", [folder], options);
    assert.equal(code, 0, text);
    assert.deepEqual(report().args, [folder]);
  }
});

test("Windows: cmd.exe gets no path with a prefix", { skip }, async () => {
  const { cwd, options, report } = withBatchFile();
  const { CreateProcessW } = kernel32();
  const given = [];
  using _ = replacing(kernel32(), {
    CreateProcessW(...args) {
      given.push(
        ...[1, 7].map((at) => Buffer.from(args[at]).toString("utf16le")),
      );
      return CreateProcessW(...args);
    },
  });
  const long = `\\\\?\\${cwd}`;
  await run(`${long}\\a b\\tool.cmd`, [], { ...options, cwd: long });
  assert.equal(report().cwd, cwd);
  assert.doesNotMatch(given.join(), /\\\\\?/);
});

test("Windows: a path without a drive is on that of cwd", { skip }, () => {
  for (const root of ["Q:", "\\\\server\\share", "\\\\?\\Q:"]) {
    assert.equal(absolutePath("\\x.exe", `${root}\\a`), `${root}\\x.exe`);
  }
});

test("Windows: a share itself can be cwd", { skip }, async () => {
  // This stand-in answers every look-up, so nothing reaches the network.
  using _ = replacing(kernel32(), {
    GetFileAttributesW: (path) =>
      Buffer.from(path).toString("utf16le") === "\\\\server\\share\\\0"
        ? 16
        : -1,
  });
  await assert.rejects(spawn("none", [], { cwd: "\\\\server\\share" }), {
    message: /not found in PATH/,
  });
});

test("Windows: a failed read or write is an error, not the end", {
  skip,
}, async () => {
  await using pty = await openPty();
  const fail = () => 0;
  using _ = replacing(kernel32(), {
    ReadFile: fail,
    WriteFile: fail,
    GetLastError: () => 1816,
  });
  await assert.rejects(pty.read(), { code: "EIO", message: /error 1816/ });
  await assert.rejects(pty.write("a"), { code: "EIO", message: /error 1816/ });
});

test("Windows: a read whose error was lost is cancelled before it is freed", {
  skip,
}, async () => {
  const { CancelIoEx, LocalFree } = kernel32();
  const pty = await openPty();
  const calls = [];
  let block, status;
  using _ = replacing(kernel32(), {
    ReadFile(...args) {
      block = args[4];
      status = new Int32Array(currentRuntime().view(block, 4)).fill(0x103);
      return 0;
    },
    GetLastError: () => 0,
    CancelIoEx: (...args) => (calls.push("cancel"), CancelIoEx(...args)),
    LocalFree(address) {
      if (address === block) calls.push("free");
      return LocalFree(address);
    },
  });
  await pty.read().catch(() => {});
  await pty.close();
  assert.deepEqual(calls, ["cancel"]);
  status.fill(0xc0000120);
  port().cleanUp();
  assert.deepEqual(calls, ["cancel", "free"]);
});

test("Windows: closing the terminal kills a child that is still connecting", {
  skip,
}, async () => {
  const start = clock.now();
  let one;
  {
    using _ = replacing(clock, { now: () => start });
    one = await spawn(...child("stay"));
    await one.pty.close();
  }
  assert.equal((await one.status).signal, "SIGHUP");
});

test("Windows: node-pty gives a killed child's code, and checks a line", {
  skip,
}, async () => {
  const terminal = nodePty.spawn(...child("stay"));
  terminal.kill();
  assert.deepEqual(await new Promise(terminal.onExit), {
    exitCode: 129,
    signal: 0,
  });
  assert.throws(() => nodePty.spawn("cmd", "/c exit\0"), /args must not/);
});

test("Windows: the example for any system runs", { skip }, async () => {
  // The package's name needs a build on Node, so this imports the source.
  const source = readFileSync(
    new URL("../../../examples/any_system.ts", import.meta.url),
    "utf8",
  ).replace('"@openpt/pty"', urlOf("../../../mod.ts"))
    .replace('"@openpt/pty/expect"', urlOf("../../../lib/expect/mod.ts"));
  const cwd = folderWith({
    "main.mts": `import ${urlOf("wine.ts")};${source}`,
  });
  const { code, text } = await run(...script(`${cwd}/main.mts`));
  assert.match(text, /^42000$/m);
  assert.equal(code, 0, text);
});

test("Windows: the scripts find npm when npm has not started them", {
  skip,
}, async () => {
  const cwd = folderWith({
    "bin/npm.cmd": "@echo npm got %*\r\n",
    "main.mjs": `import { must, NPM } from ${
      urlOf("../../../scripts/shell.js")
    };
      must([...NPM, "ci"]);`,
  });
  const { text } = await run(...script(`${cwd}/main.mjs`), {
    env: { npm_execpath: undefined, PATH: `${cwd}\\bin;${process.env.PATH}` },
  });
  assert.match(text, /npm got "?ci/);
});
