import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { openPty, run, spawn } from "../../../mod.ts";
import {
  assert,
  countDescriptors,
  DENO,
  EMULATED,
  folderWith,
  LINUX,
  readText,
  test,
  until,
} from "../../support/harness.ts";
import { afterShell, inHost } from "../../support/script.ts";

const textOf = async (...args) => (await run(...args)).text;

async function variablesOf(options) {
  const lines = (await textOf("/usr/bin/env", [], options)).split("\n");
  // macOS's spawn step, a shell, adds these.
  return lines.filter((line) => /^\S+=/.test(line) && !/^(SHLVL|_)=/.test(line))
    .sort();
}

test("arguments are not split or expanded again", async () => {
  const args = ["a b", "", "it's", "$HOME", "*", "--", "`x`\\"];
  assert.equal(
    await textOf("printf", ["[%s]", ...args]),
    "[a b][][it's][$HOME][*][--][`x`\\]",
  );
});

test("arguments, paths and variables in any script arrive unchanged", async () => {
  const word = "\ufeffπ日本語 עברית😀";
  const folder = folderWith();
  mkdirSync(`${folder}/${word}`);
  const script = folderWith({
    [word]: '#!/bin/sh\nprintf "%s|" "${0##*/}" "$1" "$V"; pwd -P',
  });
  const options = { cwd: pathToFileURL(`${folder}/${word}`), env: { V: word } };
  assert.equal(
    await textOf(pathToFileURL(`${script}/${word}`), [word], options),
    `${word}|${word}|${word}|${folder}/${word}\n`,
  );
});

test("inherited variables arrive unchanged, also when they are not UTF-8", () =>
  inHost(
    `const { output } = await run("printenv", ["BYTES"], { raw: true });
    assert.deepEqual([...output], [97, 255, 0xc3, 0xa9, 10]);
    assert.equal((await run("printenv", ["変数"])).text, "値😀\\n");`,
    {
      prefix: afterShell(`export BYTES="$(printf 'a\\377é')"`).concat(
        "env",
        "変数=値😀",
      ),
    },
  ));

test("the child gets what the host set, changed and removed", async () => {
  const seen = () => textOf("printenv", ["PTY_TEST_SET"]);
  for (const value of ["one", "two", "é"]) {
    process.env.PTY_TEST_SET = value;
    assert.equal(await seen(), `${value}\n`);
  }
  if (DENO) {
    Deno.env.set("PTY_TEST_SET", "deno");
    assert.equal(await seen(), "deno\n");
  }
  delete process.env.PTY_TEST_SET;
  assert.equal(await seen(), "");
  await inHost(`
    for (const name of ["TZ", "HTTPS_PROXY", "no_proxy"]) {
      process.env[name] = "UTC";
      assert.equal((await run("printenv", [name])).text, "UTC\\n", name);
    }`);
});

test("env is laid over the host's, less what describes the host's terminal", () =>
  inHost(
    `const { text } = await run("env", [], { env: { GONE: undefined, NEW: "a=b", LINES: "7" } });
    const ours = text.split("\\n").filter((line) => /=(host|7|a=b)$/.test(line));
    assert.deepEqual(ours.sort(), ["KEPT=host", "LINES=7", "NEW=a=b"]);`,
    {
      env: Object.fromEntries(
        "KEPT GONE TERM COLUMNS LINES TERMCAP TMUX TMUX_PANE STY WINDOWID"
          .split(" ").map((name) => [name, "host"]),
      ),
    },
  ));

test("TERM is the option, else env.TERM, else xterm-256color", async () => {
  const clearEnv = true;
  assert.deepEqual(await variablesOf({ clearEnv }), ["TERM=xterm-256color"]);
  assert.deepEqual(await variablesOf({ clearEnv, env: { TERM: "a" } }), [
    "TERM=a",
  ]);
  assert.deepEqual(
    await variablesOf({ clearEnv, env: { TERM: "a" }, term: "vt100" }),
    ["TERM=vt100"],
  );
});

test("variables that a shell cares about pass untouched", async () => {
  const env = {
    IFS: ":",
    OLDPWD: "/none",
    PS1: "$(exit 1)",
    PWD: "/none",
    TERM: "t",
  };
  assert.deepEqual(
    await variablesOf({ clearEnv: true, env }),
    Object.entries(env).map((pair) => pair.join("=")),
  );
});

test("argv0 is the child's name for itself", async () => {
  assert.equal(
    await textOf("bash", [
      "--noprofile",
      "-c",
      "echo $0; shopt -q login_shell && echo login",
    ], { argv0: "-bash", env: { HOME: "/none" } }),
    "-bash\nlogin\n",
  );
});

test("the command is looked up in the child's PATH, and against cwd", async () => {
  const skipped = folderWith({ tool: ["#!/bin/sh\necho wrong", 0o644] });
  const withDirectory = folderWith();
  mkdirSync(`${withDirectory}/tool`);
  const cwd = folderWith({ tool: "#!/bin/sh\necho right" });
  assert.equal(
    await textOf("tool", [], {
      env: { PATH: `${skipped}:${withDirectory}:${cwd}` },
    }),
    "right\n",
  );
  assert.equal(await textOf("./tool", [], { cwd }), "right\n");
  assert.equal(
    await textOf("tool", [], { cwd, env: { PATH: "/none:." } }),
    "right\n",
  );
  assert.equal(
    await textOf("echo", ["default"], { clearEnv: true }),
    "default\n",
  );
  await assert.rejects(spawn("tool", [], { cwd }), { code: "ENOENT" });
  await assert.rejects(spawn("sh", [], { env: { PATH: cwd } }), {
    code: "ENOENT",
  });
});

test("a failed spawn names its culprit", { skip: EMULATED }, async () => {
  const cwd = folderWith({
    plain: ["#!/bin/sh\n", 0o644],
    bare: "echo this must not reach a shell\n",
    crlf: "#!/bin/sh\r\necho\r\n",
    orphan: "#! /no/python -u\n",
  });
  symlinkSync("loop", `${cwd}/loop`);
  const cases = [
    ["no-such-tool", {}, "ENOENT", "no-such-tool", /not found in PATH/],
    ["/no/tool", {}, "ENOENT", "/no/tool", /file "\/no\/tool" does not exist/],
    [
      "pwd",
      { cwd: "/nope" },
      "ENOENT",
      "/nope",
      /^Cannot spawn "pwd": working directory "\/nope" does not exist \(ENOENT\)$/,
    ],
    [
      "pwd",
      { cwd: `${cwd}/bare` },
      "ENOTDIR",
      `${cwd}/bare`,
      /is not a directory/,
    ],
    ["./plain", { cwd }, "EACCES", `${cwd}/plain`, /is not executable/],
    [
      "plain",
      { env: { PATH: cwd } },
      "EACCES",
      `${cwd}/plain`,
      /is not executable/,
    ],
    [cwd, {}, "EACCES", cwd, /is a directory/],
    ["./bare", { cwd }, "ENOEXEC", `${cwd}/bare`, /shebang/],
    [
      "./crlf",
      { cwd },
      "ENOENT",
      "/bin/sh\r",
      /interpreter "\/bin\/sh\\r" does not exist.*CRLF/,
    ],
    [
      "./orphan",
      { cwd },
      "ENOENT",
      "/no/python",
      /interpreter "\/no\/python" does not exist/,
    ],
    ["./loop", { cwd }, "ELOOP", `${cwd}/loop`, /cannot be reached/],
  ];
  await using pty = await openPty();
  for (const [command, options, code, path, message] of cases) {
    const wanted = {
      name: "PtyError",
      syscall: "posix_spawn",
      code,
      path,
      message,
    };
    await assert.rejects(spawn(command, [], options), wanted);
    await assert.rejects(pty.spawn(command, [], options), wanted);
  }
  await assert.rejects(spawn("true", ["x".repeat(3_000_000)]), {
    code: "E2BIG",
    message: /ARG_MAX/,
  });
  assert.equal((await (await pty.spawn("true")).status).code, 0);
});

test("no signal stays ignored or blocked in the child", async () => {
  assert.equal(await textOf("sh", ["-c", "yes | head -n1"]), "y\n");
  if (!LINUX || EMULATED) return;
  await inHost(
    `const { text } = await run("grep", ["-E", "Sig(Blk|Ign)", "/proc/self/status"]);
    assert.match(text, /^SigBlk:\\s0+\\nSigIgn:\\s0+\\n$/);`,
    { prefix: afterShell("trap '' HUP INT QUIT USR2") },
  );
});

/** A script that prints those of its shell's descriptors that pass `check`. */
const listDescriptors = (check) =>
  `for path in /dev/fd/*; do fd=\${path##*/}; [ ${check} ] && echo $fd; done; :`;
// The check leaves out the one that read the folder.
const LIST_DESCRIPTORS = listDescriptors("-e $path");

test("a child holds only 0, 1 and 2", () =>
  inHost(
    `await using other = await spawn("cat", [], { stderr: "piped" });
    const inheritable = posix.posixOpenpt(posix.O_RDWR);
    const listed = async () => (await run("sh", ["-c", "${LIST_DESCRIPTORS}"])).text.match(/\\d+/g);
    assert.deepEqual(await listed(), ["0", "1", "2"]);
    // Once more, as on a system without /proc.
    os().listDescriptors = undefined;
    assert.deepEqual(await listed(), ["0", "1", "2"]);`,
    { prefix: afterShell("exec 7</dev/null") },
  ));

test("the runtime's own subprocesses hold no terminal", async () => {
  await using _pty = await openPty();
  await using _child = await spawn("cat", [], { stderr: "piped" });
  const outputOf = (script) =>
    spawnSync("sh", ["-c", script], { encoding: "utf8" }).stdout;
  assert.equal(outputOf(listDescriptors("$fd = 1 -o -t $fd")), "1\n");
  if (!LINUX) return;
  const stdout = outputOf("ls -l /proc/$$/fd");
  assert.match(stdout, / 1 -> /);
  assert.doesNotMatch(stdout, /ptmx|dev\/pts|pidfd/);
});

test("runs and failed spawns leak no descriptor, with or without close", async () => {
  await run("true");
  const before = countDescriptors();
  for (let count = 0; count < 50; count++) {
    const stderr = count % 4 < 2 ? "piped" : "pty";
    const child = await spawn("echo", ["unread"], { stderr });
    await (count % 2 ? child.close() : child.status);
    if (count % 5 === 0) await readText(child.pty);
    await assert.rejects(
      spawn(count % 2 ? "no-such-tool" : "true", [], {
        stderr,
        cwd: EMULATED ? 1 : "/nope",
      }),
    );
  }
  // The runtime may still be closing an earlier test's pipes.
  await until(() => countDescriptors() <= before);
});
