// Installs the package as its users would, into empty folders, and runs the
// README's quick start. The git URL has HEAD, not uncommitted changes.
// --deno-compile adds `deno compile`, which downloads a runtime.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import process from "node:process";
import { build } from "rolldown";
import { installOnDemand } from "../../scripts/on_demand.js";
import { ROOT } from "../../scripts/paths.js";
import { nodeOf, runtime } from "../../scripts/runtimes.js";
import { checkAlias } from "./alias.js";
import { must } from "../../scripts/shell.js";

const [deno, bun, node] = [runtime("deno"), runtime("bun"), runtime("node")];
const scratch = mkdtempSync(`${tmpdir()}/pty-package-`);
const quickStart =
  /```ts\n([^]*?)```/.exec(readFileSync(`${ROOT}/README.md`, "utf8"))[1];
const OTHER_ENTRIES = `
import { ptsname } from "@openpt/pty/posix";
import { Expect } from "@openpt/pty/expect";
import { record } from "@openpt/pty/record";
import { projectSandbox, sandboxSupport } from "@openpt/pty/sandbox";
import { openShell } from "@openpt/pty/shell";
import nodePty from "@openpt/pty/node-pty";
const exit = await new Promise<{ exitCode: number }>(nodePty.spawn("sleep", [".1"]).onExit);
await using shell = await openShell();
const { code } = await shell.exec("(exit 3)");
const classes = [child, child.pty, shell].map((one) => one.constructor.name);
if ((await sandboxSupport()).namespaces) {
  const sandbox = { net: [] };
  const answer = await (await import("@openpt/pty")).run("bash", ["-c", "exec 3<>/dev/tcp/127.0.0.1/1023; printf 'CONNECT a:1 HTTP/1.1\\r\\n\\r\\n' >&3; cat <&3"], { sandbox });
  if (!answer.text.includes("403")) throw new Error(answer.text);
}
console.log(typeof projectSandbox, typeof ptsname, typeof Expect, typeof record, String(exit.exitCode), String(code), ...classes);`;
const SCREEN = `
import { Pty, PtyError, spawn } from "@openpt/pty";
import { ExpectError } from "@openpt/pty/expect";
import { grantpt } from "@openpt/pty/posix";
import { Screen } from "@openpt/pty/screen";
import { openShell } from "@openpt/pty/shell";
await using child = await spawn("printf", ["😀!"]);
await using screen = new Screen(child.pty);
await using shell = await openShell();
const errors = await Promise.all([
  screen.waitFor("never").catch((error) => error),
  Promise.resolve(999).then(grantpt).catch((error) => error),
]);
console.log(screen.cell(2, 0).text, JSON.stringify([
  errors[0] instanceof ExpectError, errors[1] instanceof PtyError, shell.process.pty instanceof Pty,
]));`;

const SCREEN_BY_REQUIRE = `
const { Buffer } = require("node:buffer");
const sizes = new Set([Buffer.poolSize]);
Buffer.from("\\x01".repeat(99));
const { spawn } = require("@openpt/pty");
const { Screen } = require("@openpt/pty/screen");
sizes.add(Buffer.poolSize);
spawn("printf", ["😀日!"]).then(async (child) => {
  const screen = new Screen(child.pty);
  await screen.waitForEnd();
  console.log(screen.find("!").col + " " + sizes.size);
});`;

const CONFINED = `
import { run } from "@openpt/pty";
const options = process.platform === "linux" ? { sandbox: {} } : {};
const result = await run("sh", ["-c", "ulimit -Ht; ls . 2>&1 | grep -c denied"], { ...options, limits: { cpuSeconds: 9 } })
  .catch((error) => ({ text: error.message }));
console.log(result.text);`;

const outputOf = ([file, ...args], cwd) =>
  execFileSync(file, args, { cwd, encoding: "utf8", timeout: 300_000 });

function emptyFolder(name) {
  mkdirSync(`${scratch}/${name}`);
  return `${scratch}/${name}`;
}

function checkQuickStart(command, cwd) {
  assert.match(
    outputOf(command, cwd),
    /Hello, Ada\r?\n[^]*function function function function 0 3 PtyProcess Pty Shell\n$/,
  );
  console.log(`ok: ${command.join(" ")}`);
}

function checkInstall(name, install, { isBuilt = true } = {}) {
  const cwd = emptyFolder(name);
  writeFileSync(`${cwd}/package.json`, '{ "type": "module" }');
  writeFileSync(`${cwd}/main.ts`, quickStart + OTHER_ENTRIES);
  must(install, { cwd });
  if (isBuilt) {
    checkQuickStart([node, "main.ts"], cwd);
    const flags = ["--allow-ffi", "--allow-run"];
    checkQuickStart([deno, "run", "--check", ...flags, "main.ts"], cwd);
    if (process.argv.includes("--deno-compile")) {
      must([deno, "compile", ...flags, "--output", "deno-app", "main.ts"], {
        cwd,
      });
      checkQuickStart([`${cwd}/deno-app`], emptyFolder(`${name}-deno-app`));
    }
  }
  checkQuickStart([bun, "main.ts"], cwd);
  const elsewhere = emptyFolder(`${name}-app`);
  must(
    [bun, "build", "--compile", "main.ts", "--outfile", `${elsewhere}/app`],
    { cwd },
  );
  rmSync(`${cwd}/main.ts`);
  checkQuickStart([`${elsewhere}/app`], elsewhere);
  return cwd;
}

/** `./screen` names its dependencies, and with them shares the one core. */
function checkScreen(cwd) {
  writeFileSync(`${cwd}/screen.ts`, SCREEN);
  const commands = [
    [node, "screen.ts"],
    [deno, "run", "--allow-ffi", "--allow-run", "screen.ts"],
    [bun, "--no-install", "screen.ts"],
  ];
  for (const [file, ...args] of commands) {
    assert.match(
      spawnSync(file, args, { cwd, encoding: "utf8" }).stderr,
      /install @xterm\/headless and @xterm\/addon-unicode-graphemes/,
    );
  }
  const manifest = JSON.parse(readFileSync(`${ROOT}/package.json`, "utf8"));
  const peers = [...Object.keys(manifest.peerDependencies), "@types/node"]
    .map((name) => `${name}@${manifest.devDependencies[name]}`);
  must(["npm", "install", "--ignore-scripts", ...peers], { cwd });
  must([bun, "build", "--compile", "screen.ts", "--outfile", "app"], { cwd });
  for (const command of [...commands, [`${cwd}/app`]]) {
    assert.equal(outputOf(command, cwd), "! [true,true,true]\n");
  }

  writeFileSync(`${cwd}/main.ts`, quickStart + OTHER_ENTRIES);
  must([
    `${ROOT}/node_modules/.bin/tsc`,
    ...["--noEmit", "--strict", "--module", "nodenext", "--target", "esnext"],
    ...["--types", "node", "main.ts", "screen.ts"],
  ], { cwd });
}

/** A top-level await in the package would fail each of these. */
function checkCommonJs(cwd) {
  writeFileSync(`${cwd}/required.cjs`, SCREEN_BY_REQUIRE);
  const elsewhere = emptyFolder("commonjs");
  createRequire(`${installOnDemand("esbuild")}/`)("esbuild").buildSync({
    entryPoints: [`${cwd}/required.cjs`],
    outfile: `${elsewhere}/by-esbuild.cjs`,
    bundle: true,
    format: "cjs",
    platform: "node",
    logLevel: "error",
  });
  const flags = ["--bytecode", "--target=bun", "--outdir", elsewhere];
  must([bun, "build", ...flags, "required.cjs"], { cwd });
  const runs = [[bun, `${elsewhere}/required.js`]];
  for (const file of ["required.cjs", `${elsewhere}/by-esbuild.cjs`]) {
    runs.push([node, file], [bun, file], [deno, "run", "-A", file]);
  }
  for (const command of runs) {
    assert.equal(outputOf(command, cwd), "4 1\n");
    console.log(`ok: ${command.join(" ")}`);
  }
}

/** The exec helper runs from its own text, which bundlers rewrite. */
async function checkExecHelper(cwd) {
  writeFileSync(`${cwd}/confined.js`, CONFINED);
  const direct = outputOf([node, "confined.js"], cwd);
  assert.match(direct, /^9\n[01]\n\n$|needs Landlock/);
  const flags = [
    "build",
    "--minify",
    "--keep-names",
    "confined.js",
    "--outfile",
  ];
  must([bun, ...flags, "by-bun.mjs", "--target=node"], { cwd });
  must([bun, ...flags, "confined", "--compile"], { cwd });
  await build({
    cwd,
    input: "confined.js",
    platform: "node",
    output: { file: `${cwd}/by-rolldown.mjs`, minify: true, keepNames: true },
  });
  for (const file of ["by-bun.mjs", "by-rolldown.mjs"]) {
    for (const command of [[node], [bun], [deno, "run", "-A"]]) {
      assert.equal(outputOf([...command, file], cwd), direct);
    }
  }
  assert.equal(outputOf([`${cwd}/confined`], cwd), direct);
}

try {
  must(["git", "clean", "-fdXq", "dist"]);
  const packed = outputOf([
    "npm",
    "pack",
    "--json",
    "--pack-destination",
    scratch,
  ], ROOT);
  const [{ filename, size, files }] = Object.values(JSON.parse(packed));
  console.log(`packed: ${size} bytes, ${files.length} files`);
  assert.ok(size < 220_000);
  const tarball = `${scratch}/${filename}`;

  const cwd = checkInstall("npm-tarball", [
    "npm",
    "install",
    "--ignore-scripts",
    tarball,
  ]);
  const installed = `${cwd}/node_modules/@openpt/pty`;
  const { dependencies, scripts } = JSON.parse(
    readFileSync(`${installed}/package.json`, "utf8"),
  );
  assert.equal(dependencies, undefined);
  assert.deepEqual(
    Object.keys(scripts).filter((name) => /install$/.test(name)),
    [],
  );

  const onNode =
    `for (const entry of ["/posix", "/expect", "/node-pty"]) await import("@openpt/pty" + entry);
    (await import("@openpt/pty")).openPty().catch((error) => console.log(error.message));`;
  assert.match(
    outputOf([nodeOf("26.0.0"), "--input-type=module", "-e", onNode], cwd),
    /unsupported.*needs Node 26\.9/,
  );

  checkScreen(cwd);
  checkCommonJs(cwd);
  await checkExecHelper(cwd);

  const bare = `${scratch}/pty.git`;
  must(["git", "clone", "--quiet", "--bare", ROOT, bare]);
  checkInstall("npm-git", ["npm", "install", `git+file://${bare}`]);
  checkInstall("bun-tarball", [bun, "add", tarball]);
  // Bun builds nothing from git, and runs the TypeScript itself.
  checkInstall("bun-git", [bun, "add", `git+file://${bare}`], {
    isBuilt: false,
  });
  await checkAlias(scratch);
} finally {
  rmSync(scratch, { recursive: true });
}
