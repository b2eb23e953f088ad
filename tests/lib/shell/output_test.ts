// `until` and `onOutput`, and redraws in a result.
import { symlinkSync } from "node:fs";
import { assert, folderWith, has, test } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";
import { gives, isWell, open, testEach } from "./support.ts";

const HOLD = "until [ -e go ]; do sleep .01; done";

testEach("until waits through input, for a match or the end", async (open) => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const server =
    `(${HOLD}; printf 'ready on 80'; sleep 300) & read x; echo bye`;
  await gives(
    shell.exec(server, { until: /ready/, timeout: 300 }),
    "running",
    /^/,
  );
  symlinkSync(".", `${cwd}/go`);
  await gives(
    shell.wait({ until: /ready on \d+$/gy }),
    "running",
    /ready on 80$/,
    null,
  );
  // The text of an earlier result does not count.
  await gives(shell.wait({ until: /ready/, timeout: 50 }), "running", "");
  await gives(shell.send("\n", { until: /never/ }), "done", /bye\n/, 0);
  await gives(
    shell.exec("printf '? '; read x", { until: "done", timeout: 300 }),
    "running",
    /^/,
  );
  await gives(shell.wait(), "input", "");
});

test("shell: until sees what came between calls, and the end of a flood", async () => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const controller = new AbortController();
  const onOutput = (line) => line === "900\n" && controller.abort();
  const command = `echo ready; seq 900; ${HOLD}; seq 200000; read x`;
  await assert.rejects(
    shell.exec(command, { signal: controller.signal, onOutput }),
  );
  await gives(
    shell.wait({ until: /^ready\n1\n/ }),
    "running",
    /^ready\n[^]*900\n$/,
  );
  symlinkSync(".", `${cwd}/go`);
  const until = /^[^1]|199999\n200000\n/;
  await gives(shell.wait({ until, maxOutput: 20 }), "running", /200000\n$/);
});

testEach(
  "onOutput gets each line at once, and the rest at the end",
  async (open) => {
    const cwd = folderWith();
    await using shell = await open({ cwd });
    const pieces = [];
    const onOutput = (text) => {
      pieces.push(text);
      if (text === "two\n") symlinkSync(".", `${cwd}/go`);
    };
    const command =
      `echo one; printf 'two\\nth'; ${HOLD}; printf 'ree\\n? '; read x`;
    await gives(
      shell.exec(command, { onOutput }),
      "input",
      "one\ntwo\nthree\n? ",
    );
    await gives(shell.send("a\n", { onOutput }), "done", "a\n", 0);
    assert.deepEqual(pieces, ["one\n", "two\n", "three\n", "? ", "a\n"]);
  },
);

test("shell: the pieces add up to the output, however calls cut it", async () => {
  for (let seed = 1; seed <= 8; seed++) {
    const random = seeded(seed);
    const parts = [
      "a",
      "é😀",
      "\n",
      "\n\n",
      "\x1b[1m",
      "x".repeat(900),
      "1\n".repeat(300),
    ];
    const text = Array.from({ length: 400 }, () => random.pick(parts)).join("");
    await using shell = await open({ cwd: folderWith({ text }) });
    let [streamed, all] = ["", ""];
    const options = {
      timeout: random(2),
      onOutput: (text) => streamed += text,
    };
    for (
      let call = shell.exec("cat text", options);;
      call = shell.wait(options)
    ) {
      const { state, output } = await call;
      assert.equal(streamed, all += output, `seed ${seed}`);
      if (state === "done") break;
    }
    assert.equal(all, text.replaceAll("\x1b[1m", ""));
  }
});

test("shell: an onOutput that throws rejects its call, and loses nothing", async () => {
  await using shell = await open();
  const onOutput = () => assert.fail("mine");
  await assert.rejects(
    shell.exec("echo a; printf '? '; read x", { onOutput }),
    /mine/,
  );
  await gives(shell.wait(), "input", "a\n? ");
  // It may call the shell itself.
  const answer = (line) => line === "again?\n" && shell.send("b\n");
  await shell.send("\n");
  await gives(
    shell.exec("echo 'again?'; read x", { onOutput: answer, until: "done" }),
    "done",
    /^/,
    0,
  );
  await assert.rejects(
    shell.exec("exit", { until: 1 }),
    /until must be a RegExp, some text or "done"/,
  );
  await assert.rejects(
    shell.exec("exit", { onOutput: 1 }),
    /onOutput must be a function/,
  );
  await isWell(shell);
});

testEach("a result holds the last frame of a redraw", async (open) => {
  await using shell = await open();
  const frames =
    `echo a; echo b; for i in {1..300}; do printf '\\033[2Aa %s\\nb %s\\n' $i $i; done`;
  let last;
  const onOutput = (line) => last = line;
  await gives(shell.exec(frames, { onOutput }), "done", "a 300\nb 300\n");
  assert.equal(last, "b 300\n");
  const jumps = "tput cup 3 0; printf yes; tput cup 4 0; echo no";
  await gives(shell.exec(jumps), "done", "yes\nno\n");
});

test("shell: a redraw that wraps erases no earlier line, at any width", async () => {
  const warnings = "seq -f 'warning %g' 6";
  const spinner = "x".repeat(104);
  for (const [cols, rows] of [[80, 2], [40, 3], [200, 1]]) {
    await using shell = await open({ cols: 99 });
    shell.process.pty.resize({ cols, rows: 24 });
    const clear = `\\r\\033[K${"\\033[A\\033[K".repeat(rows - 1)}`;
    const frames =
      `for n in 1 2 3 4 5 6 7 8 9; do printf "\${n}${spinner}${clear}"; done; echo ${spinner}`;
    await gives(
      shell.exec(`${warnings}; ${frames}`),
      "done",
      new RegExp(`^(warning \\d\n){6}${spinner}\n$`),
    );
  }
});

test("shell: Node's readline with a long prompt erases no earlier line", {
  skip: !has("node"),
}, async () => {
  await using shell = await open();
  const prompt = "p".repeat(102);
  const script =
    `console.log("one\\ntwo\\nthree"); const r = readline.createInterface({ input: process.stdin, output: process.stdout, prompt: "${prompt}" });
    r.prompt(); r.write("ab"); r.write("", { name: "backspace" }); r.prompt(true); console.log(); r.close()`;
  await gives(
    shell.exec(`node -e '${script}'`, { until: "done" }),
    "done",
    `one\ntwo\nthree\n${prompt}a\n`,
  );
});

test("shell: grep's matches in a CRLF file, and NULs, are kept", async () => {
  await using shell = await open({
    cwd: folderWith({ file: "a=1\r\nb=2\r\n" }),
  });
  await gives(shell.exec("grep --color=auto 'b=.*' file"), "done", "b=2\n");
  await gives(shell.exec("printf '%s\\0' one two"), "done", "one\0two\0");
  await gives(shell.exec("printf '👨‍💻\\033[5Gx'"), "done", "👨‍💻  x");
});

test("shell: a string that is never closed hides nothing from the result", async () => {
  await using shell = await open();
  for (const opener of ["Pq", "]52;c;", "]1337;File=:", "_G", "]0;"]) {
    const { output, dropped } = await shell.exec(
      `printf '\\033${opener}'; seq 300000; echo ERROR`,
      { maxOutput: 2 ** 22 },
    );
    assert.ok(output.startsWith(`${opener.slice(1)}1\n2\n`), opener);
    assert.deepEqual([output.length - opener.length, dropped], [1_988_900, 0]);
  }
  await isWell(shell);
});

test("shell: a cut falls between lines, and says so", async () => {
  await using shell = await open();
  for (const maxOutput of [undefined, 30, 1000]) {
    const { output, dropped } = await shell.exec("seq 400000", { maxOutput });
    const [head, count, tail] = output.split(/^\[(\d+) characters cut\]\n/m);
    const all = Array.from({ length: 400_000 }, (_, at) => `${at + 1}\n`).join(
      "",
    );
    assert.ok(all.startsWith(head) && all.endsWith(`\n${tail}`));
    assert.deepEqual([Number(count), head.length + dropped + tail.length], [
      dropped,
      all.length,
    ]);
    assert.ok(all.length - dropped <= (maxOutput ?? 2 ** 20) && tail !== "");
  }
  await gives(
    shell.exec("printf 0123456789", { maxOutput: 4 }),
    "done",
    "01\n[6 characters cut]\n89",
  );
});
