// `ask` and `answer`, with real REPLs and prompt libraries.
import process from "node:process";
import { Expect } from "../../../lib/expect/mod.ts";
import { spawn } from "../../../mod.ts";
import { runtime } from "../../../scripts/runtimes.js";
import {
  assert,
  BSD,
  EMULATED,
  folderWith,
  has,
  sh,
  test,
} from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";
import { commandFor, ROOT } from "../../support/script.ts";

// Where waiting is guessed from silence, a busy machine defeats the guess.
const IS_GUESSED = BSD || EMULATED;
const LONG = "x".repeat(300);
const JAVASCRIPT = [
  ["6*7", "42"],
  ["var thing = { long_name: 1 }", "undefined"],
  // Node suggests the rest of the name.
  ["thing.long", "undefined"],
  ["console.log('a\\n\\nb')", "a\n\nb\nundefined"],
  [`'${LONG}'.length`, "300"],
  [`void console.log('x'.repeat(300))`, `${LONG}\nundefined`],
  ["await new Promise((go) => setTimeout(go, 400, 7))", "7"],
  ["[\n  1,\n\t2].length", "2"],
  [`'${"y".repeat(69)}'.length`, "69"],
  [
    "await new Promise((go) => (process.stdout.write('busy: '), setTimeout(go, 400, 7)))",
    "busy: 7",
  ],
];
const PYTHON = [
  ["6*7", "42"],
  ["x = 1", ""],
  ["print('a123', end='')", "a123"],
  ["name = input()", ""],
  ["ada", ""],
  ["name", "'ada'"],
  ["", ""],
  ["print('>>> a', end='')", ">>> a"],
  [`len('${LONG}')`, "300"],
  ["import time; time.sleep(.4); print('日本')", "日本"],
  ["for n in 1, 2: print(n)\n", "1\n2"],
  ["if not x:\n  print(1)\nelse:\n  print(2)\n", "2"],
];
const SQL = [
  ["select 6*7;", "42"],
  ["create table t(a); insert into t values (1), ('two');", ""],
  ["select a\nfrom t;", "1\ntwo"],
  [`select length('${LONG}');`, "300"],
];

for (
  const [name, command, args, exchanges, options] of [
    ["Node", "node", [], JAVASCRIPT],
    ["Deno", runtime("deno"), ["repl", "--no-config"], JAVASCRIPT],
    ["Python", "python3", ["-q"], PYTHON],
    ["Python without echo", "python3", ["-q"], PYTHON, { echo: false }],
    ["sqlite3", "sqlite3", ["-init", "/dev/null"], SQL],
    ["sh", "sh", [], [["echo 'echo a'", "echo a"], ["seq 3", "1\n2\n3"]]],
  ]
) {
  test(`ask gives the answers of ${name}`, {
    skip: IS_GUESSED || !has(command),
  }, async () => {
    const home = folderWith();
    const env = {
      HOME: home,
      DENO_DIR: home,
      NODE_OPTIONS: "",
      DENO_NO_UPDATE_CHECK: "1",
    };
    await using child = await spawn(command, args, { env, ...options });
    const repl = new Expect(child.pty);
    for (const [line, answer] of exchanges) {
      assert.equal(await repl.ask(line), answer, line);
    }
  });
}

test("ask waits for its prompt, and loses nothing if that never comes", async () => {
  await using child = await sh(
    `printf '> '; read a; printf 'got %s\\nmore? ' "$a"; read b; printf '> '; read c; echo bye`,
  );
  const repl = new Expect(child.pty, { stripAnsi: false });
  await repl.expect("> ");
  await assert.rejects(
    repl.ask("one", { prompt: /^> $/, timeout: BSD ? 3000 : 500 }),
    {
      reason: "timeout",
      output: "got one\nmore? ",
    },
  );
  assert.equal(await repl.ask("two", { prompt: "> " }), "");
  await assert.rejects(repl.ask("three"), {
    reason: "end",
    output: "bye\n",
  });
});

test("after a timeout, ask waits for the prompt before it types", {
  skip: IS_GUESSED || !has("node"),
}, async () => {
  const env = { HOME: folderWith(), NODE_OPTIONS: "" };
  await using child = await spawn("node", [], { env });
  const repl = new Expect(child.pty);
  await repl.ask("const slow = () => new Promise((go) => setTimeout(go, 900))");
  await assert.rejects(repl.ask("await slow()", { timeout: 300 }));
  assert.equal(await repl.ask("1 + 1"), "2");
  await repl.ask("void setTimeout(console.log, 300, 'la' + 'te')");
  await repl.expect("late\r\n");
  assert.equal(await repl.ask("1 + 2"), "3");
});

test("ask leaves out all of a prompt, and the rows below it", {
  skip: IS_GUESSED,
}, async () => {
  const loop = "for n in 1; do\necho $n\ndone";
  for (
    const [PS1, prompt] of [
      ["db> "],
      ["[top]\n$ ", /\[top\]\n\$ $/],
      // prompt_toolkit keeps rows for its menu like this.
      ["\\[\n\n\n\\e[3A\\]In: ", "In: "],
    ]
  ) {
    const env = { PS1, HISTFILE: "" };
    await using child = await spawn("bash", ["--norc"], { env });
    assert.equal(await new Expect(child.pty).ask(loop, { prompt }), "1");
  }
});

const ANSWERS = [
  { prompt: "Project name", reply: "demo" },
  { prompt: "Password", reply: "first secret" },
  { prompt: /Password again/, reply: "second secret" },
  { prompt: "Use git?", reply: "n" },
  { prompt: "Author", reply: "A" },
  { prompt: "Language", reply: "\x1b[B" },
];
const [file, ...args] = commandFor(`${ROOT}/tests/lib/expect/wizard.js`);

for (const library of ["clack", "inquirer"]) {
  test(`answer completes a wizard of ${library}, in any order`, {
    skip: IS_GUESSED,
  }, async () => {
    for (
      let seed = 1;
      seed <= Number(process.env.PTY_TEST_WIZARD_ROUNDS ?? 2);
      seed++
    ) {
      const [random, left] = [seeded(seed), [...ANSWERS]];
      const shuffled = ANSWERS.map(() =>
        left.splice(random(left.length), 1)[0]
      );
      await using child = await spawn(file, [...args, library], {
        env: { CI: undefined },
      });
      const text = await new Expect(child.pty).answer(shuffled);
      assert.equal(
        atob(/result (.*)/.exec(text)[1]),
        "demo,first secret,second secret,false,A,ts",
      );
      assert.equal(text.match(/Project name/g).length, 1, text);
      assert.doesNotMatch(text, /secret/);
    }
  });

  test(`a redrawn prompt of ${library} gives the next one no reply`, {
    skip: IS_GUESSED,
  }, async () => {
    await using child = await spawn(file, [...args, library], {
      env: { CI: undefined },
    });
    const session = new Expect(child.pty);
    await session.waitForInput();
    await session.sendLine("demo");
    await assert.rejects(
      session.answer([
        { prompt: "Password", reply: "secret", repeat: true },
        { prompt: "Use git?", reply: "yes", repeat: true },
      ], { timeout: 3000 }),
      { reason: "timeout" },
    );
    await session.sendLine("me");
    const text = await session.answer([{ prompt: "Language", reply: "" }]);
    assert.match(
      atob(/result (.*)/.exec(text)[1]),
      /^demo,secret,secret,true,me,/,
    );
  });
}

test("an answer is used once, unless it has repeat", async () => {
  const script =
    `for n in 1 2 3; do printf 'Next? '; read a; all=$all$a; done; echo $all`;
  await using child = await sh(script);
  const text = await new Expect(child.pty).answer([
    { prompt: "Next?", reply: "a" },
    { prompt: "Next?", reply: "b", repeat: true },
  ]);
  assert.equal(text, "Next? a\nNext? b\nNext? b\nabb\n");
});

test("a prompt without an answer fails, and the error shows no reply", async () => {
  await using child = await sh(
    `printf 'Token: '; read a; printf 'Is %s known? ' $a; read b; echo $b.`,
  );
  const session = new Expect(child.pty);
  const answers = [{ prompt: "Token", reply: "hunter2" }, {
    prompt: "Other",
    reply: "no",
  }];
  const error = await session.answer(answers, { timeout: BSD ? 3000 : 700 })
    .catch((error) => error);
  assert.deepEqual([error.reason, error.output], [
    "timeout",
    "…\nIs … known? ",
  ]);
  assert.doesNotMatch(error.stack, /hunter2/);
  assert.match(
    await session.answer([{ prompt: "known", reply: "yes" }]),
    /yes\.\n$/,
  );
  await assert.rejects(
    session.answer([{ prompt: "a", replay: "b" }]),
    /no key "replay"/,
  );
  await assert.rejects(
    session.answer([{ prompt: "a" }]),
    /answers\[0\]\.reply/,
  );
});

test("an error shows no reply that the program has wrapped", async () => {
  await using child = await sh(
    `stty -echo; printf 'Token: '; read a; echo $a | fold -w 9 | sed 's/^/│ /'; printf 'Again? '; read b`,
  );
  const answers = [{ prompt: "Token", reply: "\x15ghp_0123456789abcdefghij" }];
  await assert.rejects(
    new Expect(child.pty).answer(answers, { timeout: BSD ? 3000 : 700 }),
    { output: "│ …\nAgain? " },
  );
});

test("a reply of one key gets its Enter if a list appears below", {
  skip: IS_GUESSED,
}, async () => {
  await using child = await sh(
    `stty raw -echo; printf 'Find: '; head -c 1; printf '\\r\\nab\\r\\nac\\033[2A'; head -c 1 | od -An -c`,
  );
  const answers = [{ prompt: "Find", reply: "a" }];
  assert.match(await new Expect(child.pty).answer(answers), /\\r/);
});

test("a prompt that has taken its one key gets no Enter", {
  skip: IS_GUESSED,
}, async () => {
  const script = `read -n1 -p 'A? ' a; read -n1 -p ' B? ' b; echo "[$a$b]"`;
  await using child = await spawn("bash", ["-c", script]);
  const answers = [{ prompt: "A?", reply: "y" }, { prompt: "B?", reply: "n" }];
  assert.match(await new Expect(child.pty).answer(answers), /\[yn\]/);
});
