import { mkdirSync, rmdirSync } from "node:fs";
import process from "node:process";
import { LANDLOCK } from "../../ffi/linux/sandbox/support.ts";
import {
  assert,
  EMULATED,
  folderWith,
  has,
  isDead,
  test,
} from "../../support/harness.ts";
import { gives, IS_BASH_3, isWell, open, start, testEach } from "./support.ts";

testEach(
  "a fork has its parent's state, and a life of its own",
  { skip: EMULATED },
  async (open) => {
    const cwd = folderWith();
    await using shell = await open({
      cwd,
      env: { GONE: "1" },
      limits: { openFiles: 99 },
    });
    await shell.exec(String.raw`mkdir "a b"; cd "a b"; umask 027; unset GONE
    plain=$'it\'s\n\xff $(no)'; export SHARED=yes; list=(1 "2 3"); readonly FIXED=4
    f() { echo "f $1"; }; alias g='f aliased'; false`);
    shell.process.pty.resize({ cols: 101, rows: 33 });
    const [fork, second] = await Promise.all([shell.fork(), shell.fork()]);
    const show = String.raw`echo $?; pwd; umask; printf %s "$plain" | od -c; g
    printf '<%s>' "${"$"}{list[@]}" $FIXED; sh -c 'echo $SHARED $GONE $plain'; stty size; ulimit -n`;
    await isWell(shell);
    const { output } = await gives(
      shell.exec(show),
      "done",
      /f aliased\n<1><2 3><4>yes\n33 101\n99\n$/,
    );
    for (const each of [fork, second]) {
      assert.equal(
        (await gives(each.exec(show), "done", output, 0)).cwd,
        `${cwd}/a b`,
      );
    }
    assert.notEqual(fork.process.pty.path, shell.process.pty.path);
    await start(fork, "cd /; SHARED=no; echo R; sleep 300");
    await gives(shell.exec("echo $SHARED"), "done", "yes\n", 0);
    await assert.rejects(fork.fork(), /a command is under way/);
    await second.close();
    await isWell(shell);
  },
);

testEach("a fork has variables of every kind", async (open, name) => {
  await using shell = await open();
  const hidden = name === "zsh" ? "typeset -H" : "typeset";
  await shell.exec(`EPOCHS=1 BASH_LIMIT=2 ZSH_CUSTOM=3; ${hidden} h=4
    pipefail() { h=run; }; set -o pipefail; IFS=,`);
  const fork = await shell.fork();
  const show = "echo $EPOCHS $BASH_LIMIT $ZSH_CUSTOM $h";
  await gives(fork.exec(show), "done", "1 2 3 4\n", 0);
  await gives(fork.exec("false | true"), "done", "", 1);
});

test("bash: a fork has variables without a value, and in any case", async () => {
  await using shell = await open();
  const map = IS_BASH_3 ? "x=1 y=2; declare -a m" : "declare -A m";
  await shell.exec(`${map}; declare -i n; export E; shopt -s nocasematch
    uid=1 lines=2 text=$'*\\ndeclare -x fake\\ndeclare -- $(no)'`);
  const fork = await shell.fork();
  const show = `m[x]=a m[y]=b n=1+1 E=e; echo \${m[x]} $n $uid $lines "$text"
    printenv E`;
  const wanted = "a 2 1 2 *\ndeclare -x fake\ndeclare -- $(no)\ne\n";
  await gives(fork.exec(show), "done", wanted, 0);
});

test("zsh: a fork has unique paths and exact floats", {
  skip: !has("zsh"),
}, async () => {
  await using shell = await open({ shell: "zsh" });
  await shell.exec(`typeset -U path; float e=1.23456789012345
    typeset -rF2 f=1.239; zmodload zsh/datetime`);
  const fork = await shell.fork();
  const show = "echo ${(t)path} ${(t)e} ${(t)f} $e $f $((e)) $((f))";
  const { output } = await gives(shell.exec(show), "done", /unique/, 0);
  await gives(fork.exec(show), "done", output, 0);
});

const OPTIONS = {
  bash: ["set -o posix", "set -ETP +Bh", "set -v", "shopt -s nullglob"],
  zsh: [
    "emulate sh",
    "setopt ksh_arrays ksh_option_print rc_quotes err_return",
    "unsetopt interactive_comments aliases",
  ],
};

testEach("a fork has its parent's options", async (open, name) => {
  const show = name === "bash" ? "set +o; shopt -p" : "set +o";
  const common = [
    "set -o pipefail -o noglob -uC",
    "set -ae",
    "PS4='+ '; set -x",
  ];
  for (const setting of [...common, ...OPTIONS[name]]) {
    await using shell = await open();
    await shell.exec(`alias g='echo aliased'; ${setting}`);
    const fork = await (await shell.fork()).fork();
    for (const command of [show, "alias g"]) {
      const { output } = await gives(shell.exec(command), "done", /\w/, 0);
      await gives(fork.exec(command), "done", output, 0);
    }
  }
});

testEach("set -e and set -u act in a fork", async (open) => {
  await using shell = await open();
  await shell.exec("set -eu");
  const fork = await shell.fork();
  await gives(fork.exec("(echo $none) || :"), "done", /none: /, 0);
  await gives(fork.exec("false; echo on"), "closed", "", 1);
});

testEach("a fork has thousands of definitions", async (open) => {
  await using shell = await open();
  await shell.exec(
    `for ((i = 1; i <= 2000; i++)); do
      eval "v$i=$i; f$i() { ((sum += v$i)); }; alias a$i=f$i"
    done`,
    { until: "done" },
  );
  const fork = await shell.fork();
  const sum = "for ((i = 1; i <= 2000; i++)); do eval a$i; done; echo $sum";
  await gives(fork.exec(sum, { until: "done" }), "done", "2001000\n", 0);
});

testEach(
  "closing a shell closes its forks, also one that is opening",
  async (open) => {
    const shell = await open();
    const fork = await shell.fork();
    const grandchild = await fork.fork();
    const running = grandchild.exec("sleep 300");
    const opening = shell.fork().catch((error) =>
      assert.match(error.message, /has ended/)
    );
    await shell.close();
    assert.equal((await running).state, "closed");
    for (const each of [fork, grandchild, await opening ?? fork]) {
      assert.ok(isDead(each.process.pid));
    }
    await assert.rejects(shell.fork(), /it has ended/);
  },
);

testEach(
  "a command may follow a fork at once, and a fork needs its directory",
  { skip: EMULATED },
  async (open) => {
    const cwd = `${folderWith()}/inner`;
    mkdirSync(cwd);
    await using shell = await open({ cwd });
    await shell.exec("x=before");
    const [fork] = await Promise.all([shell.fork(), shell.exec("x=after")]);
    await gives(fork.exec("echo $x"), "done", "before\n");
    rmdirSync(cwd);
    await assert.rejects(shell.fork(), { code: "ENOENT" });
  },
);

test("shell: a fork keeps the sandbox, wherever its parent has gone", {
  skip: !LANDLOCK || "PTY_TEST_BASH" in process.env,
}, async () => {
  const [cwd, outside] = [folderWith(), folderWith()];
  await using shell = await open({ cwd, sandbox: { write: ["."] } });
  await shell.exec(`cd ${outside}`);
  const fork = await shell.fork();
  await gives(fork.exec(": >here"), "done", /denied/, 1);
  await gives(fork.exec(`: >${cwd}/there`), "done", "", 0);
});
