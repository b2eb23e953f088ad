// What only Windows does, or cannot do.
import "../../support/variant.ts";
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import process from "node:process";
import * as nodePty from "../../../compat/node_pty.ts";
import { Expect } from "../../../expect/mod.ts";
import { posixOpenpt } from "../../../ffi/posix.ts";
import { openPty, run, spawn } from "../../../mod.ts";
import { sandboxSupport } from "../../../sandbox/mod.ts";
import { openShell } from "../../../shell/mod.ts";
import {
  assert,
  child,
  DENO,
  folderWith,
  inLanes,
  quick,
  test,
  WINDOWS,
} from "../../portable/support.ts";
import { seeded } from "../../support/random.ts";
import { asNewBuild, resizes, WINE } from "./wine.ts";

const skip = !WINDOWS;

function withBatchFile() {
  const [program, args] = child("report");
  const words = [program, ...args].map((word) => `"${word}"`).join(" ");
  const cwd = folderWith({
    "a b/tool.cmd": `@${words} %*\r\n`,
    "a b/tool": "#!/bin/sh",
  });
  const options = {
    cwd,
    env: { REPORT: `${cwd}/report`, pAtH: `"${cwd}\\a b"` },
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
    assert.deepEqual(entries.map(([, value]) => value), ["2", ".EXE"]);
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
  const urlOf = (path) => JSON.stringify(new URL(path, import.meta.url).href);
  const cwd = folderWith({
    "host.mjs": `import ${urlOf("wine.ts")};
      import { spawn } from ${urlOf("../../../compat/node_pty.ts")};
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
