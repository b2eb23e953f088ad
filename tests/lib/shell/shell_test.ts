import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { openPtyNow } from "../../../lib/pty/pty.ts";
import { openShell } from "../../../lib/shell/mod.ts";
import {
  assert,
  BSD,
  DENO,
  exists,
  folderWith,
  has,
  isDead,
  readUntil,
  stateOf,
  test,
  until,
} from "../../support/harness.ts";
import { gives, isWell, open, start } from "./support.ts";
import {
  commandFor,
  inHost,
  outputOf,
  ROOT,
  scriptFile,
} from "../../support/script.ts";

test("shell: the directory, variables, functions and $? last", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd, cols: 99, env: { GIVEN: "given" } });
  assert.deepEqual(await shell.exec("x=1; f() { echo $x $GIVEN; }; (exit 7)"), {
    state: "done",
    output: "",
    dropped: 0,
    code: 7,
    cwd,
  });
  await gives(
    shell.exec("echo $?; f; stty size"),
    "done",
    "7\n1 given\n24 99\n",
    0,
  );
  const odd = await shell.exec("mkdir $'a \\'\\n.'; cd a*; unset PWD");
  assert.equal(odd.cwd, `${cwd}/a '\n.`);
  await gives(shell.wait(), "done", "", 0);
});

test("shell: any text is one command", async () => {
  await using shell = await open();
  for (
    const [command, output] of [
      ["cat <<'E'\n\ta!b $x\n'\"\\\nE\necho next", "\ta!b $x\n'\"\\\nnext\n"],
      ['echo "!!\t!x" é😀', "!!\t!x é😀\n"],
      ["printf 'no newline'", "no newline"],
      ["", ""],
      ["# comment\n\n", ""],
      ["echo a \\\n b", "a b\n"],
      ["printf %s '\x03\x04\x1a\r' | wc -c | tr -d ' '", "4\n"],
      [`x='${"a b\n".repeat(250_000)}'; echo \${#x}`, "1000000\n"],
      ["tty; ls /dev/fd/12 2>/dev/null; :", `${shell.process.pty.path}\n`],
      ["echo $PAGER $GIT_PAGER", "cat cat\n"],
    ]
  ) await gives(shell.exec(command), "done", output, 0);
});

test("shell: a command that does not parse is done, with bash's code", async () => {
  await using shell = await open();
  for (
    const command of [
      "echo 'open",
      'echo "',
      "if",
      "echo a |",
      "echo $(x",
      "fi",
      "echo ${x?}",
    ]
  ) {
    const { code } = await gives(shell.exec(command), "done", /bash: /);
    assert.notEqual(code, 0);
    await isWell(shell);
  }
});

test("shell: no output ends a command, or spoils the next", async () => {
  await using shell = await open();
  const fake =
    "for id in 0 1 2 3; do printf '\\0%s 0 /\\n.\\0' $id; done; printf 'bash-5.2$ \\033]133;D;0\\007'; echo R";
  await start(shell, `${fake}; sleep 300`);
  await gives(shell.wait({ timeout: 50 }), "running", "", null);
  await shell.interrupt();
  for (
    const command of [
      "head -c 300000 /dev/urandom",
      "printf '\\033]0;'",
      "printf '\\342\\033['",
      "printf '\\033[6n'",
      "clear",
    ]
  ) {
    assert.equal((await shell.exec(command)).state, "done");
    await isWell(shell);
  }
});

test("shell: nothing that a command sets hides its end", async () => {
  for (
    const setting of [
      "PS1=one PS2=two PS0=zero PROMPT_COMMAND='echo prompt; false'",
      "PROMPT_COMMAND='cat >/dev/null'; shopt -s promptvars; PS1='$(cat)'",
      "set -u; echo $unset",
      "set -e",
      "set -H -o history -o posix -C",
      "stty raw -echo",
      "stty -opost tostop intr undef",
      "IFS=01; PATH=; unset HOME",
      "printf() { :; }; pwd() { :; }; eval() { :; }; alias builtin=false",
      "exec >/dev/null 2>&1 </dev/null",
      "exec 3>/dev/null 10>&- 11>&-",
      "trap '' INT; trap - VTALRM",
    ]
  ) {
    await using shell = await open();
    assert.equal((await shell.exec(setting)).state, "done", setting);
    await isWell(shell);
  }
  await using shell = await open();
  await shell.exec("set -x");
  await gives(shell.exec("echo a"), "done", /^\++ echo a\na\n$/, 0);
});

test("shell: exit, exec and set -e end it, with its code", async () => {
  for (
    const [command, output, code] of [
      ["exit 3", /^(exit\n)?$/, 3],
      ["exec sh -c 'echo bye; exit 4'", "bye\n", 4],
      ["set -e; (exit 5); echo no", "", 5],
      ["set -e; trap 'echo bye' EXIT; false", "bye\n", 1],
      ["kill -9 $$", "", 137],
    ]
  ) {
    await using shell = await open();
    await gives(shell.exec(command), "closed", output, code);
    await assert.rejects(shell.exec("echo no"), /has ended/);
    await gives(shell.wait(), "closed", "", code);
    await assert.rejects(shell.send("x"), /no command is under way/);
  }
  await using shell = await open();
  await gives(shell.exec("set -e; false && true"), "done", "", 1);
  await isWell(shell);
});

test("shell: a background job holds nothing up, and close ends it", async () => {
  const cwd = folderWith();
  const shell = await open({ cwd });
  const job =
    "(until [ -e go ]; do sleep .01; done; echo late; exec sleep 300) & echo pid $!";
  const { output } = await gives(shell.exec(job), "done", /pid \d+/, 0);
  let later = (await shell.exec(": >go")).output;
  await until(async () => (later += (await shell.wait()).output) === "late\n");
  const pending = shell.exec("sleep 300");
  await shell.close();
  assert.equal((await pending).state, "closed");
  await until(() => isDead(Number(/pid (\d+)/.exec(output)[1])));
});

test("shell: close kills a command that ignores SIGHUP", async () => {
  const stubborn = `sh -c 'trap "" HUP; echo $$; exec sleep 300'`;
  const closers = [(shell) => shell.close(), (shell) => shell.process.close()];
  await Promise.all(closers.map(async (close) => {
    await using shell = await open();
    let { output } = await shell.exec(stubborn, { timeout: 10 });
    while (!output.includes("\n")) {
      output += (await shell.wait({ timeout: 10 })).output;
    }
    await close(shell);
    assert.ok(shell.process.pty.closed);
    await until(() => isDead(Number(output)));
  }));
});

test("shell: the next command tells of a job that has ended", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const job =
    "sh -c 'until [ -e go ]; do sleep .01; done; exit 3' & echo pid $!";
  const { output } = await shell.exec(job);
  await isWell(shell);
  // A notice that comes before bash is back at its prompt is lost.
  await until(() => stateOf(shell.process.pid) === "S");
  symlinkSync(".", `${cwd}/go`);
  await until(() => !exists(Number(/pid (\d+)/.exec(output)[1])));
  await gives(shell.exec("true"), "done", /^\[1\]\+ +Exit 3 .*\n$/, 0);
});

test("shell: an interrupt goes on while any caller wants it", async () => {
  await using shell = await open();
  await start(shell, `sh -c "trap '' INT; echo R; sleep 300"`);
  const first = shell.interrupt({ signal: AbortSignal.timeout(20) });
  const second = shell.interrupt();
  await assert.rejects(first, { name: "TimeoutError" });
  assert.equal((await second).state, "done");
  await start(shell, "sh -c 'echo R; exec sleep 300'");
  await gives(shell.interrupt(), "done", /^\^C\n?$/, 130);
});

test("shell: prompts are input, and send answers them", async () => {
  await using shell = await open();
  const ask =
    "read -p 'Name? ' n; read -sp 'Password: ' p; echo; echo $n ${#p}";
  await gives(shell.exec(ask), "input", "Name? ", null);
  await assert.rejects(shell.exec("true"), /another is under way/);
  await gives(shell.wait(), "input", "");
  await gives(shell.send("Ada\n"), "input", "Ada\nPassword: ");
  await gives(shell.send(`${"s".repeat(9000)}\n`), "done", "\nAda 9000\n", 0);
  await assert.rejects(shell.send("x\n"), /no command is under way/);
});

test("shell: a long line stays whole over several sends", async () => {
  await using shell = await open();
  for (const first of [3000, 4095]) {
    await shell.exec("stty -echo; printf '> '; head -n1 | wc -c");
    await shell.send("a".repeat(first), { timeout: 0 });
    const count = new RegExp(`\\b${first + 3001}\n$`);
    await gives(shell.send(`${"b".repeat(3000)}\n`), "done", count, 0);
  }
});

test("shell: Ctrl-C passes the rest of a long line that nobody reads", {
  skip: BSD,
}, async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const stall = "sh -c ': >taken; exec sleep 600'";
  await shell.exec(`read -rsn 5000 -p '> ' a; ${stall}`);
  await shell.send("y".repeat(20_000), { timeout: 0 });
  await until(() => existsSync(`${cwd}/taken`));
  await gives(shell.send("\x03"), "done", /^/, 130);
});

test("shell: Ctrl-C passes input that fills the terminal, unless it is quoted", async () => {
  await using shell = await open();
  for (
    const text of [
      "y".repeat(9000),
      "y\n".repeat(5000),
      "y\n".repeat(5000) + "\x16\x16",
    ]
  ) {
    await start(shell, "stty -echo; sh -c 'echo R; exec sleep 600'");
    const sending = shell.send(text, { timeout: 0 });
    if (text.includes("\n")) await sending;
    await gives(shell.send("\x03"), "done", /^/, 130);
  }
  await start(shell, "stty -echo; echo R; head -n1 | wc -c");
  for (const text of ["a\x16", "", "\x03"]) {
    await shell.send(text, { timeout: 0 });
  }
  await gives(shell.send("\n"), "done", /\b3\n$/, 0);
});

test("shell: Ctrl-C passes unread input when more keys follow it", async () => {
  await using shell = await open();
  for (
    const press of [
      () => shell.press(["Ctrl+C", "Ctrl+C"]),
      () => shell.send("\x03\x03"),
      () => shell.send("\x03\n"),
    ]
  ) {
    await start(shell, "stty -echo; sh -c 'echo R; exec sleep 600'");
    await shell.send("y\n".repeat(5000), { timeout: 0 });
    await gives(press(), "done", /^/, 130);
  }
});

test("shell: Ctrl-C passes unread input that `send` did not type", {
  skip: BSD,
}, async () => {
  await using shell = await open();
  await start(shell, "stty -echo; sh -c 'echo R; exec sleep 600'");
  // More than Linux's line buffer holds, yet too little for the write to wait.
  await shell.process.pty.write("y\n".repeat(2500));
  await gives(shell.send("\x03"), "done", /^/, 130);
});

test("shell: interrupt goes on while its Ctrl-C waits behind a direct write", {
  skip: BSD,
}, async () => {
  await using shell = await open();
  await start(shell, "stty -echo; sh -c 'echo R; exec sleep 600'");
  const written = shell.process.pty.write(`${"y".repeat(99)}\n`.repeat(5000));
  await gives(shell.interrupt(), "done", /^/);
  // A Ctrl-C left in the queue would end this command.
  const next = shell.exec("sed -n '/^last$/q'");
  await Promise.all([written, shell.process.pty.write("\nlast\n")]);
  await next;
  await gives(shell.wait(), "done", /^/, 0);
});

test("shell: interrupt does not run a command whose substitution it ends", async () => {
  await using shell = await open();
  // With its output closed, bash is past the read in which it would run a trap.
  const slow = "exec >&-; echo R >&2; exec sleep 600";
  await start(shell, `stty -isig -echo; echo "ran with [$(${slow})]"`);
  const { output } = await gives(shell.interrupt(), "done", /^/);
  assert.doesNotMatch(output, /ran with/);
  await isWell(shell);
});

test("shell: Ctrl-C does not drop the signal key before it", async () => {
  await using shell = await open();
  // It outlives both keys, or the second might reach bash.
  const job =
    `trap "" INT; trap code=7 QUIT; code=0; echo R; until read x; do :; done; exit $code`;
  await start(shell, `stty -echo; sh -c '${job}'`);
  const keys = ["\x1c", "\x03"].map((key) => shell.send(key, { timeout: 0 }));
  await gives(shell.send("\n"), "done", "", 7);
  await Promise.all(keys);
});

test("shell: a REPL", { skip: !has("python3") }, async () => {
  await using shell = await open({ env: { PYTHON_BASIC_REPL: "1" } });
  await gives(shell.exec("python3 -q"), "input", ">>> ");
  await gives(shell.send("6*7\n"), "input", "6*7\n42\n>>> ");
  await gives(shell.send("\x03"), "input", /KeyboardInterrupt\n>>> $/);
  await gives(shell.send("exit(3)\n"), "done", "exit(3)\n", 3);
});

test("shell: a nested shell", async () => {
  await using shell = await open();
  await gives(shell.exec("PS1='in> ' bash --norc"), "input", /in> $/);
  await gives(shell.send("echo $((6*7))\n"), "input", /\n42\nin> $/);
  await gives(shell.send("exit 2\n"), "done", /exit/, 2);
});

test("shell: a program's query is answered", async () => {
  await using shell = await open();
  const ask = "printf '\\033[6n'; read -rsd R a; echo ${a#?}";
  await gives(shell.exec(ask), "done", "[1;1\n", 0);
});

test("shell: what a command leaves unread is neither run nor read by the next", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  await shell.exec("read -p '> ' x");
  assert.equal(
    (await shell.send(`a\n${"touch ran\n".repeat(20_000)}half`)).state,
    "done",
  );
  await gives(shell.exec("read -p '> ' y; echo \"<$y>\""), "input", /> $/);
  await gives(shell.send("b\n"), "done", /<b>\n$/);
  await shell.exec("read -p '> ' x; exec 12>&-");
  await shell.send("a\ntouch ran\n");
  await shell.exec("exit");
  assert.ok(!existsSync(`${cwd}/ran`));
});

test("shell: a timeout and an abort stop nothing, and lose nothing", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const signal = AbortSignal.timeout(20);
  const command =
    "seq 40000; : >printed; until [ -e go ]; do sleep .01; done; printf end";
  await assert.rejects(shell.exec(command, { signal }), {
    name: "TimeoutError",
  });
  // This is more than the terminal holds, and no call is waiting.
  await until(() => existsSync(`${cwd}/printed`));
  const { output } = await gives(
    shell.wait({ timeout: 20 }),
    "running",
    /^1\n/,
    null,
  );
  symlinkSync(".", `${cwd}/go`);
  const rest = await gives(shell.wait(), "done", /end$/, 0);
  assert.equal((output + rest.output).length, 228_894 + 3);
});

test("shell: interrupt ends any command, and the shell survives", async () => {
  await using shell = await open();
  const stubborn = `sh -c 'trap "" INT TERM; echo R; sleep 300'`;
  for (
    const command of [
      "echo R; sleep 300; echo no",
      "echo R; while :; do :; done; echo no",
      "echo R; read x; echo no",
      `sh -c 'trap "exit 0" INT; echo R; while :; do sleep .01; done'; echo no`,
      `while :; do ${stubborn}; done; echo no`,
      `x=$(${stubborn} >&2); echo no`,
      "trap '' INT; echo R; while :; do :; done",
      "stty raw; echo R; while :; do :; done",
      "stty sane; PS1='R\\n' bash --norc",
      `set -e; ${stubborn}`,
      "sh -c 'echo R; exec sleep 300'; echo no",
      `sh -c 'trap "exit 1" INT; echo R; while :; do sleep .01; done'`,
      ...Array(10).fill("echo R; while :; do sleep 0; done"),
    ]
  ) {
    await start(shell, `true; ${command}`);
    const { state, output } = await shell.interrupt({ timeout: 1000 })
      .then((result) =>
        result.state === "running" ? shell.interrupt() : result
      );
    assert.deepEqual(
      [state, output.includes("no")],
      ["done", false],
      `${command}: ${output}`,
    );
    await isWell(shell);
  }
  await gives(shell.interrupt(), "done", "", 0);
});

test("shell: set -e outlasts an interrupt", async () => {
  await using shell = await open();
  await start(shell, "set -eu; sh -c 'echo R; exec sleep 300'");
  await gives(shell.interrupt(), "done", /^/);
  await gives(shell.exec("echo $-; set +e"), "done", /e/, 0);
  await gives(shell.exec("echo $-"), "done", /^[^e]+$/, 0);
});

test("shell: a function's own set -e ends with an interrupt that its job catches", async () => {
  await using shell = await open();
  const job = `sh -c 'trap "exit 1" INT; echo R; read x'`;
  // Before bash 4.4 there is no `local -`.
  await start(shell, `f() { local - && set -e; ${job}; }; f`);
  await gives(shell.interrupt(), "done", /^/);
  await gives(shell.exec("echo $-"), "done", /^[^e]+$/, 0);
});

test("shell: bash stays sound after a read that Ctrl-C cannot reach", async () => {
  await Promise.all(Array.from({ length: 12 }, async () => {
    await using shell = await open();
    await start(shell, "stty -isig; echo R; read x");
    while ((await shell.interrupt({ timeout: 200 })).state === "running");
    await isWell(shell);
  }));
});

test("shell: an interrupt may race with a command's start or end", async () => {
  await using shell = await open();
  for (let count = 0; count < 30; count++) {
    const running = shell.exec(count % 3 ? "true" : "sleep 300");
    assert.equal((await shell.interrupt()).state, "done");
    assert.equal((await running).state, "done");
    await gives(shell.exec("echo well"), "done", /well\n$/, 0);
  }
});

test("shell: an interrupt may race with a read", async () => {
  await using shell = await open();
  for (let count = 0; count < 100; count++) {
    await start(shell, "echo R; read x");
    await gives(shell.interrupt(), "done", /^/, 130);
    await isWell(shell);
  }
});

test("shell: short waits add up to the silence that shows a prompt", async () => {
  await using shell = await open();
  await start(shell, "echo R; read -t 600 -p 'Name? ' name");
  await until(async () =>
    (await shell.wait({ timeout: 20 })).state === "input"
  );
  await gives(shell.send("Ada\n"), "done", /Ada/, 0);
});

test("shell: several Ctrl-Cs at once still give 130, and a program's own 2 stays", async () => {
  await using shell = await open();
  // Signals in quick succession can crash bash 3's own `read`.
  for (let count = 0; count < 30; count++) {
    await start(shell, "sh -c 'echo R; exec cat'");
    await Promise.allSettled([1, 2, 3].map(() => shell.send("\x03")));
    await gives(shell.wait(), "done", /^/, 130);
  }
  await start(shell, `sh -c 'trap "exit 2" INT; echo R; while :; do :; done'`);
  await gives(shell.send("\x03"), "done", /^/, 2);
});

test("shell: maxOutput keeps the start and the end", async () => {
  await using shell = await open();
  const { output, dropped } = await shell.exec("seq 20000", { maxOutput: 12 });
  assert.deepEqual([output, dropped], [
    "1\n2\n3\n[108882 characters cut]\n20000\n",
    108_894 - 12,
  ]);
  const command = "head -c 3000000 /dev/zero | tr '\\0' x";
  const whole = await shell.exec(command, { maxOutput: Infinity });
  assert.deepEqual([whole.output.length, whole.dropped], [3_000_000, 0]);
});

test("shell: 100 MB of output takes no memory", { skip: BSD }, () =>
  inHost(`
    await using shell = await openShell();
    const used = () => (observe.collectGarbage(), process.memoryUsage().heapUsed);
    const before = used();
    let isOver = false, most = 0;
    const running = shell.exec("head -c 100000000 /dev/zero | tr '\\\\0' x", { timeout: Infinity });
    running.then(() => isOver = true);
    for (; !isOver; await observe.delay(200)) most = Math.max(most, used() - before);
    const { output, dropped } = await running;
    assert.equal(output.replace(/\\n.*\\n/, "").length + dropped, 100_000_000);
    assert.ok(most < 70e6, most + " bytes");`));

test("shell: no start-up file is read, and no history touched", async () => {
  const history = "old\n".repeat(900);
  const HOME = folderWith({
    ".bashrc": "x=read",
    ".bash_profile": "x=read",
    ".bash_history": history,
  });
  const shell = await open({ env: { HOME } });
  await gives(shell.exec("echo [$x]; exit"), "closed", /^\[\]\n/);
  await shell.close();
  assert.equal(readFileSync(`${HOME}/.bash_history`, "utf8"), history);
});

test("shell: bad arguments, and a bash that fails", async () => {
  await assert.rejects(openShell({ env: { PATH: "/none" } }), {
    code: "ENOENT",
  });
  const PATH = folderWith({ bash: "#!/bin/sh\necho broken; exit 9" });
  await assert.rejects(openShell({ env: { PATH } }), /ended with 9.*broken/);
  await using shell = await open();
  await assert.rejects(shell.exec("a\0b"), /command must not contain NUL/);
  await assert.rejects(shell.exec(["ls"]), /command must be a string/);
  await assert.rejects(shell.exec("exit", { timeout: -1 }), RangeError);
  await assert.rejects(shell.exec("exit", { signal: AbortSignal.abort() }), {
    name: "AbortError",
  });
  await isWell(shell);
});

test("shell: its end spares the input of the next terminal to have its path", async () => {
  // Another program may take the path first, or free a lower one.
  for (let isHeir = false; !isHeir;) {
    await using shell = await open();
    let next;
    using _observer = shell.process.pty.observe(({ type }) => {
      if (type !== "end") return;
      next = openPtyNow({ raw: true });
      next.write("kept\n");
    });
    await shell.close();
    await using pty = next;
    await pty.write("later\n");
    await using _child = await pty.spawn("head", ["-n1"]);
    assert.match(await readUntil(pty, "\n"), /^kept/);
    isHeir = pty.path === shell.process.pty.path;
  }
});

test("shell: one that outlives its terminal is ended, and runs nothing more", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  await shell.exec("trap '' HUP");
  await shell.process.pty.close();
  await assert.rejects(shell.exec(": >ran"), /has ended/);
  await gives(shell.wait(), "closed", "");
  assert.ok(isDead(shell.process.pid));
  assert.ok(!existsSync(`${cwd}/ran`));
});

test("shell: an abort ends the wait for one that outlives its terminal", async () => {
  await using shell = await open();
  await shell.exec("trap '' HUP");
  await shell.process.pty.close();
  const controller = new AbortController();
  const pending = shell.wait({ signal: controller.signal });
  controller.abort();
  await assert.rejects(pending, { name: "AbortError" });
  await gives(shell.wait(), "closed", "");
});

test(
  "shell: Deno needs only FFI and bash",
  { skip: !DENO || BSD },
  async () => {
    const file = scriptFile(
      `await using shell = await openShell();
    console.log((await shell.exec("read x")).state, (await shell.interrupt()).state);`,
      `import { openShell } from "${ROOT}/lib/shell/mod.ts";`,
    );
    const command = commandFor(file, ["--allow-ffi", "--allow-run=bash"]);
    assert.equal(
      await outputOf(command, { env: { LD_LIBRARY_PATH: "" } }),
      "input done\n",
    );
  },
);
