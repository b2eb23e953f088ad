// Swaps the alias into two packages that depend on node-pty, with the one-line
// override and each installer. A registry on loopback serves the tarballs.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/paths.js";
import { runtime } from "../../scripts/runtimes.js";

const USE = `(file, args) => new Promise((resolve) => {
  const term = spawn(file, args, { name: "xterm", env: process.env });
  let text = "";
  term.on("data", (data) => text += data);
  term.onExit(({ exitCode }) => resolve(exitCode + " " + text.trim()));
})`;
const DEPENDENTS = {
  requires: [
    "commonjs",
    `const { spawn } = require("node-pty"); module.exports = ${USE};`,
  ],
  imports: [
    "module",
    `import pty, { spawn } from "node-pty";
    export default pty.spawn === spawn && (${USE});`,
  ],
};
const MAIN = `
import requires from "@openpt/requires";
import imports from "@openpt/imports";
for (const use of [requires, imports]) {
  console.log(await use("sh", ["-c", "test -t 0 && echo terminal; exit 3"]));
  console.log(await use("no-such-tool", []));
  console.log(await use("./bare", ["script"]));
}`;
const WANTED = `3 terminal
1 Cannot spawn "no-such-tool": command not found in PATH (ENOENT)
0 script
`.repeat(2);
const TYPED = `import * as pty from "node-pty";
const term: pty.IPty = pty.spawn("sh", [], { cols: 80 });
(term as pty.ITerminal).on("exit", (code) => code.toFixed());
// @ts-expect-error: the types are not merely any
term.resize("wide");`;

function write(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    const text = typeof content === "string"
      ? content
      : JSON.stringify(content);
    writeFileSync(`${folder}/${name}`, text, { mode: 0o755 });
  }
  return folder;
}

/** Not synchronous, as the registry runs in this process. */
async function outputOf([file, ...args], cwd, env) {
  const options = { cwd, env: { ...process.env, ...env }, timeout: 300_000 };
  return (await promisify(execFile)(file, args, options)).stdout;
}

async function pack(folder, scratch) {
  const packed = await outputOf([
    "npm",
    "pack",
    "--json",
    "--pack-destination",
    scratch,
  ], folder);
  return {
    manifest: JSON.parse(readFileSync(`${folder}/package.json`, "utf8")),
    tarball: readFileSync(
      `${scratch}/${Object.values(JSON.parse(packed))[0].filename}`,
    ),
  };
}

/** It knows no node-pty, so an installer that ignores the override fails. */
async function serve(packages) {
  const server = createServer(({ url, headers }, response) => {
    const [name, file] = decodeURIComponent(url).slice(1).split("/-/");
    const found = packages.find(({ manifest }) => manifest.name === name);
    if (!found) return response.writeHead(404).end("{}");
    const { manifest, tarball } = found;
    const { version } = manifest;
    const dist = {
      tarball: `http://${headers.host}/${name}/-/${version}.tgz`,
      integrity: `sha512-${
        createHash("sha512").update(tarball).digest("base64")
      }`,
    };
    const versions = { [version]: { ...manifest, dist } };
    response.end(
      file
        ? tarball
        : JSON.stringify({ name, "dist-tags": { latest: version }, versions }),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

export async function checkAlias(scratch) {
  const packages = [
    await pack(ROOT, scratch),
    await pack(`${ROOT}/lib/node_pty/alias`, scratch),
  ];
  for (const [name, [type, source]] of Object.entries(DEPENDENTS)) {
    const manifest = {
      name: `@openpt/${name}`,
      version: "1.0.0",
      type,
      main: "index.js",
      dependencies: { "node-pty": "^1.1.0" },
    };
    packages.push(
      await pack(
        write(`${scratch}/${name}`, {
          "package.json": manifest,
          "index.js": source,
        }),
        scratch,
      ),
    );
  }
  const server = await serve(packages);
  const registry = `http://127.0.0.1:${server.address().port}/`;
  const env = {
    npm_config_registry: registry,
    NPM_CONFIG_REGISTRY: registry,
    npm_config_cache: `${scratch}/npm-cache`,
    BUN_INSTALL_CACHE_DIR: `${scratch}/bun-cache`,
    DENO_DIR: `${scratch}/deno-cache`,
    DENO_NO_UPDATE_CHECK: "1",
  };
  const [deno, bun, node] = [runtime("deno"), runtime("bun"), runtime("node")];
  const installers = {
    npm: ["npm", "install", "--no-audit"],
    bun: [bun, "install"],
    deno: [deno, "install"],
  };
  const hosts = { node: [node], bun: [bun], deno: [deno, "run", "-A"] };
  try {
    for (const [installer, install] of Object.entries(installers)) {
      const cwd = write(`${scratch}/alias-${installer}`, {
        "package.json": {
          dependencies: {
            "@openpt/requires": "1.0.0",
            "@openpt/imports": "1.0.0",
          },
          overrides: { "node-pty": "npm:@openpt/node-pty" },
        },
        ".npmrc": `registry=${registry}`,
        "main.mjs": MAIN,
        "bare": "echo $1\n",
      });
      await outputOf(install, cwd, env);
      for (const [host, command] of Object.entries(hosts)) {
        assert.equal(
          await outputOf([...command, "main.mjs"], cwd, env),
          WANTED,
        );
        console.log(`ok: the alias, installed by ${installer}, on ${host}`);
      }
    }
    const cwd = write(`${scratch}/alias-npm`, {
      "a.cts": TYPED,
      "b.mts": TYPED,
    });
    await outputOf([
      `${ROOT}/node_modules/.bin/tsc`,
      "--noEmit",
      "--strict",
      "--module",
      "node16",
      "a.cts",
      "b.mts",
    ], cwd);
    console.log("ok: the alias has types for require and import");
  } finally {
    server.close();
  }
}
