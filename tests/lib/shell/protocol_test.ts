// What a command does to the shell must not hide its end, or make typing run.
import { existsSync } from "node:fs";
import { run } from "../../../mod.ts";
import { bash } from "../../../lib/shell/bash.ts";
import {
  commandLine,
  DUMP_LINE,
  reminderLine,
} from "../../../lib/shell/protocol.ts";
import { zsh } from "../../../lib/shell/zsh.ts";
import {
  assert,
  BSD,
  EMULATED,
  folderWith,
  has,
  isDead,
  succeeds,
  test,
  until,
} from "../../support/harness.ts";
import {
  commandFor,
  execute,
  inHost,
  scriptFile,
} from "../../support/script.ts";
import {
  BASH,
  gives,
  IS_BASH_3,
  isWell,
  open,
  start,
  testEach,
} from "./support.ts";

testEach("no part of a line that SIGINT has cut is run", async (_, name) => {
  const dialect = name === "bash" ? bash : zsh;
  const lines = [
    commandLine(1, "a 'b'", dialect),
    reminderLine(1),
    DUMP_LINE,
  ];
  const rests = lines.flatMap((line) =>
    Array.from(line, (_, cut) => line.slice(cut + 1))
  );
  const cwd = folderWith({
    lines: ["set -x\n", ...rests.map((rest) => `${rest}\n: next\n`)].join(""),
  });
  const { text } = await run(
    "sh",
    [
      "-c",
      'exec "$@" <lines',
      "sh",
      name === "bash" ? BASH : name,
      ...dialect.args,
    ],
    { cwd, env: { PS1: "", PS2: "", PS4: "+ ", HISTFILE: "" } },
  );
  assert.deepEqual(text.match(/\+ .*/g), rests.map(() => "+ : next"));
});

const SETTINGS = {
  bash: [
    'old=$(set +o); set -f; eval "$old"',
    "set +o emacs",
    "set -o emacs",
    "set -o vi",
    "eval 'set -o vi'",
    "f() { set -o vi; }; f",
    "set -o posix; set -a; set -v",
    "unset PROMPT_COMMAND",
    "PROMPT_COMMAND=(false 'read x')",
    'PROMPT_COMMAND="history -a; $PROMPT_COMMAND; :"',
    "shopt -s nocasematch extglob nullglob; IFS=_e",
    "trap : DEBUG ERR RETURN",
    "TMOUT=1; return 0",
    "readonly HISTFILE=history",
    "exec ./missing || :",
  ],
  zsh: [
    "bindkey -v; setopt zle",
    "emulate sh",
    "setopt ksh_arrays sh_word_split no_unset no_clobber all_export",
    "setopt correct_all prompt_subst; PS1='$(cat)'",
    "precmd() { read x; }; preexec() { :; }",
    "precmd_functions=()",
    "alias -g L='| less'; alias builtin=false; printf() { :; }",
    "exec >/dev/null 2>&1 </dev/null",
    "stty raw -echo",
    "readonly TMOUT=0",
    "TMOUT=1; return 0",
  ],
};

testEach(
  "no setting hides an end, or makes sent text run",
  async (open, name) => {
    for (const setting of SETTINGS[name]) {
      const cwd = folderWith();
      await using shell = await open({ cwd });
      await gives(shell.exec(`${setting}\n`), "done", /^/, 0);
      await gives(shell.exec("echo ok; (exit 3) && :"), "done", /ok\n$/, 3);
      await shell.exec("echo '>'; read x", { until: />\s+$/ });
      await gives(shell.send("a\n: >ran\n", { until: "done" }), "done", /^/, 0);
      await start(shell, "echo R; sleep 300");
      await gives(shell.interrupt(), "done", /^/, 130);
      assert.ok(!existsSync(`${cwd}/ran`), setting);
    }
  },
);

testEach("state lasts, and no output ends a command", async (open) => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  await gives(
    shell.exec("x=1; f() { echo $x; }; alias g=f; (exit 7)"),
    "done",
    "",
    7,
  );
  await gives(shell.exec("echo $?; g; typeset y=2"), "done", "7\n1\n", 0);
  const { cwd: odd } = await shell.exec("mkdir $'a\\n.'; cd a*");
  assert.equal(odd, `${cwd}/a\n.`);
  const fake = "printf '\\0done %s 0 /\\n.\\0' 3 4 5 >&0; echo R$y";
  await start(shell, `${fake}; sleep 300`, "R2\n");
  await gives(shell.wait({ timeout: 50 }), "running", "");
  await shell.interrupt();
  await gives(shell.exec("exit 4"), "closed", /^(exit\n)?$/, 4);
});

testEach("the user's prompt hooks run, unseen", async (open, name) => {
  await using shell = await open();
  const hook = "count() { last=$?; n=$((n+1)); echo noise; }";
  await shell.exec(
    name === "bash"
      ? `${hook}; PROMPT_COMMAND="count;$PROMPT_COMMAND"`
      : `${hook}; precmd_functions+=(count)`,
  );
  await gives(shell.exec("(exit 5)"), "done", "", 5);
  await gives(shell.exec("echo $n $last"), "done", "2 5\n", 0);
});

test("bash: prompt strings expand as they do at a prompt", async () => {
  await using shell = await open();
  if (!IS_BASH_3) {
    await gives(shell.exec(`x=1; p='$x'; echo "\${p@P}"`), "done", "1\n", 0);
  }
  await shell.exec("PS4='<$((6*7))> '; set -x");
  await gives(shell.exec(": a"), "done", /^<+42> : a\n$/, 0);
});

testEach("a trace shows only the user's commands", async (open) => {
  await using shell = await open();
  await shell.exec("BASH_XTRACEFD=1; PS4='+ '; set -x");
  for (const word of ["a", "b"]) {
    await gives(
      shell.exec(`: ${word}`),
      "done",
      new RegExp(`^\\++ : ${word}\n$`),
      0,
    );
  }
});

testEach("exit ends a shell that has a stopped job", async (open) => {
  await using shell = await open();
  await start(shell, "sh -c 'echo R; exec sleep 300'");
  await gives(shell.send("\x1a"), "done", /Stopped|suspended/);
  await gives(shell.exec("exit"), "closed", /^/);
});

testEach(
  "close ends a vim that is stopped",
  { skip: BSD || !has("vim") },
  async (open) => {
    for (let count = 0; count < 6; count++) {
      await using shell = await open();
      const vim = "sh -c 'echo pid $$; exec vim --clean -n'";
      const { output } = await shell.exec(vim, { until: /pid \d+[^]*~/ });
      await gives(shell.send("\x1a", { until: "done" }), "done", /^/);
      await shell.close();
      await until(() => isDead(Number(/pid (\d+)/.exec(output)[1])));
    }
  },
);

test("bash: a program that replaces the shell is the command, until it exits", async () => {
  await using shell = await open();
  await gives(shell.exec("PS1='in> ' exec bash --norc"), "input", /in> $/);
  await gives(shell.send("exit 6\n"), "closed", /exit/, 6);
});

testEach("a command that is too long is refused at once", async (open) => {
  await using shell = await open();
  await assert.rejects(shell.exec(" ".repeat(2 ** 24 + 1)), {
    name: "RangeError",
    message: /at most 16777216 characters/,
  });
  await isWell(shell);
  const long = `x='${"a b\n".repeat(25_000)}'; echo \${#x}`;
  await gives(shell.exec(long), "done", "100000\n", 0);
  for (let size = 140_000; size < 210_000; size += 16_000) {
    await gives(shell.exec(`: ${"a".repeat(size)}`), "done", "", 0);
  }
});

test("shell: output beyond the longest string is cut, and counted", {
  skip: BSD,
}, () =>
  inHost(`
    await using shell = await openShell();
    const flood = "stty -opost; head -c 600000000 /dev/zero | tr '\\\\0' x";
    const { output, dropped } = await shell.exec(flood, { maxOutput: Infinity, timeout: Infinity });
    // The mark of the cut has 28 characters.
    assert.deepEqual([output.length, dropped], [2 ** 28 + 28, 600e6 - 2 ** 28]);`));

test("shell: only bash and zsh are shells", { skip: EMULATED }, async () => {
  for (const shell of ["fish", "/bin/sh", "bashful", "", 7]) {
    await assert.rejects(open({ shell }), {
      name: "TypeError",
      message: /^shell must/,
    });
  }
  await assert.rejects(open({ shell: "/none/zsh" }), { code: "ENOENT" });
  await assert.rejects(open({ rc: "yes" }), /rc must be a boolean/);
});

testEach(
  "a hang-up during a command reaches the background jobs",
  async (open) => {
    const enders = [
      ["sh -c 'echo R; exec sleep 300'", (shell) => shell.process.pty.close()],
      ["trap : EXIT; sh -c 'echo R; exec sleep 300'", (shell) => shell.close()],
      ["trap - EXIT; echo R; while :; do :; done", (shell) => shell.close()],
      ["echo R; read x", (shell) => shell.process.close()],
      [`sh -c 'trap "" HUP; echo R; exec sleep 300'`, (shell) => shell.close()],
    ];
    // bash 3 acts on a hang-up only once its foreground job has ended.
    if (IS_BASH_3) enders.shift();
    for (const [command, end] of enders) {
      const cwd = folderWith();
      await using shell = await open({ cwd });
      const job = "sleep 300 | sleep 300 & echo pid $!";
      const trap = command.includes("read") ? "trap ': >tidy' EXIT; " : "";
      const [, pid] = /pid (\d+)/.exec((await shell.exec(trap + job)).output);
      // As at a real terminal, a job can miss the signal before its exec.
      await until(async () =>
        /sleep/.test((await run("ps", ["-o", "comm=", "-p", pid])).text)
      );
      await start(shell, command);
      await end(shell);
      assert.equal(existsSync(`${cwd}/tidy`), trap !== "");
      await until(() => isDead(Number(pid)));
    }
  },
);

test("bash: a function's RETURN trap runs once", async () => {
  await using shell = await open();
  await gives(
    shell.exec("f() { trap 'echo tidy' RETURN; }; f"),
    "done",
    "tidy\n",
  );
  await isWell(shell);
});

testEach("a dump of a shell's variables can be sourced later", async (open) => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const save = (file) => `typeset -p x _openpt_id >${file}`;
  await shell.exec(`x=1; ${save("early")}`);
  await using other = await open({ cwd });
  for (let count = 0; count < 20; count++) await other.exec("x=2");
  await other.exec(save("late"));
  await gives(shell.exec(". ./early; echo $x"), "done", "1\n", 0);
  await gives(shell.exec(". ./late; echo $x"), "done", "2\n", 0);
  await isWell(shell);
});

testEach("an EXIT trap shows both of its streams", async (open) => {
  await using shell = await open();
  await shell.exec("set -e; trap 'echo out; echo error >&2' EXIT");
  await gives(shell.exec("false"), "closed", "out\nerror\n", 1);
});

testEach("an idle shell's job ends with a killed host", async (_, name) => {
  const host = commandFor(scriptFile(`
    const shell = await openShell({ shell: ${
    JSON.stringify(name === "bash" ? BASH : name)
  } });
    fs.writeSync(1, (await shell.exec("sleep 300 & echo pid $!")).output);
    process.kill(process.pid, "SIGKILL");`));
  // On one CPU, the shell sees the end of its socket before the hang-up.
  const pin = succeeds("taskset -c 0 true") ? ["taskset", "-c", "0"] : [];
  for (let count = 0; count < 5; count++) {
    const { stdout, signal } = await execute([...pin, ...host]);
    assert.equal(signal, "SIGKILL");
    await until(() => isDead(Number(/pid (\d+)/.exec(stdout)[1])));
  }
});

test("bash: a job leaves the user's trap for SIGHUP as it is", {
  skip: IS_BASH_3,
}, async () => {
  await using shell = await open();
  await shell.exec("sleep 300 &");
  await gives(shell.exec("trap -p HUP; trap exit HUP"), "done", "", 0);
  await gives(shell.exec("trap -p HUP"), "done", "trap -- 'exit' SIGHUP\n", 0);
});

testEach(
  "a pipeline's statuses last until the next command",
  async (open, name) => {
    await using shell = await open();
    const show = `echo $? \${${
      name === "bash" ? "PIPESTATUS" : "pipestatus"
    }[@]}`;
    for (
      const [command, code, statuses] of [
        ["(exit 3) | true", 0, "3 0"],
        ["true | (exit 2) | (exit 4) # note", 4, "0 2 4"],
        ["! true | (exit 2)", 0, "0 2"],
        ["! false", 0, "1"],
        ["false | true; (exit 5)", 5, "5"],
        ["(cat; exit 6) <<END | cat\ntext\nEND", 0, "6 0"],
        ["set -o pipefail; false | true", 1, "1 0"],
        ["set -e; false | true && :", 1, "1 0"],
      ]
    ) {
      await gives(shell.exec(command), "done", /^(text\n)?$/, code);
      await gives(shell.exec(show), "done", `${code} ${statuses}\n`, 0);
      await gives(shell.exec(show), "done", "0 0\n", 0);
    }
  },
);

test("bash: a faulty command with a pipe runs as it is, and once", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  await gives(shell.exec("echo a | cat &&"), "done", /^bash.*syntax error/);
  await gives(shell.exec("cat <<END | cat\ntext"), "done", /(^|\n)text\n$/, 0);
  for (const fault of ["x=(a ; )", "}", "echo $(fi)"]) {
    await shell.exec(`: >log; alias note='echo ran >>log'`);
    await shell.exec(`${fault} | cat\nnote`);
    await gives(shell.exec("cat log"), "done", /^(ran\n)?$/, 0);
  }
});

testEach(
  "reading a pipeline's statuses runs no ERR trap",
  async (open, name) => {
    await using shell = await open({ cwd: folderWith() });
    const [inherit, statuses] = name === "bash"
      ? ["set -E", "${PIPESTATUS[@]}"]
      : [":", "$pipestatus"];
    await shell.exec(`set -e; ${inherit}; trap 'echo ERR >>log' ERR`);
    for (
      const [command, wanted] of [
        ["false | true", "1 0\n"],
        ["! false | false", "1 1\n"],
        ["! false | true", "1 0\n"],
        ["false | false && :", "1 1\n"],
      ]
    ) {
      await shell.exec(`: >log; ${command}`);
      await gives(shell.exec(`echo ${statuses}; cat log`), "done", wanted, 0);
    }
  },
);

test("bash: a command runs once, whatever a DEBUG trap vetoes", async () => {
  await using shell = await open({ cwd: folderWith() });
  await shell.exec(`shopt -s extdebug; set -T
    trap '[[ $BASH_COMMAND != *exit* || $BASH_COMMAND == *_openpt* ]]' DEBUG`);
  await shell.exec("echo once | tee -a log");
  await gives(shell.exec("cat log"), "done", "once\n", 0);
});

test("bash: a command with a pipe may turn on verbose or extglob", async () => {
  await using shell = await open();
  for (const on of ["set -v", "set -u -fv", "set -o verbose"]) {
    await gives(shell.exec(`${on}; echo a | cat`), "done", "a\n", 0);
    await shell.exec("set +v");
  }
  await shell.exec("shopt -s extglob\n: !(x) | (exit 2) | true");
  await gives(shell.exec("echo ${PIPESTATUS[@]}"), "done", "0 2 0\n", 0);
});
