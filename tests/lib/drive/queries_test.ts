import { existsSync } from "node:fs";
import { Expect } from "../../../lib/expect/mod.ts";
import { run, spawn } from "../../../mod.ts";
import { Scanner } from "../../../lib/text/scanner.ts";
import {
  assert,
  bytes,
  delay,
  folderWith,
  sh,
  test,
  until,
} from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

// deno-fmt-ignore
const ANSWERS = {
  "\x1b[c": "\x1b[?1;2c",
  "\x1b[0c": "\x1b[?1;2c",
  "\x1b[>c": "\x1b[>0;10;0c",
  "\x1b[5n": "\x1b[0n",
  "\x1b[6n": "\x1b[1;1R",
  "\x1b[?6n": "\x1b[?1;1R",
  "\x1b[18t": "\x1b[8;30;100t",
  "\x1b[14t": "\x1b[4;0;0t",
  "\x1b]10;?\x07": "\x1b]10;rgb:ffff/ffff/ffff\x07",
  "\x1b]11;?\x1b\\": "\x1b]11;rgb:0000/0000/0000\x1b\\",
};
/** Answers to these would repeat text of the program's, or tell of the host. */
const UNANSWERED = ["\x1b[21t", "\x1b]52;c;?\x07", "\x1b[?u", "\x1b[?2026$p"];
const hex = (text) =>
  Array.from(bytes(text), (byte) => byte.toString(16).padStart(2, "0")).join(
    "",
  );

/** Arguments for sh: runs `before`, asks, runs `after`, and prints the answer in hex. */
const asking = (query, length, before, after = ":") => [
  "-c",
  `${before}; printf %s "$0"; ${after}; a=$(dd bs=1 count=${length} 2>/dev/null | od -An -v -tx1); echo "<"$a">" | tr -d ' '`,
  query,
];

test("run answers each query, in order, and no others", async () => {
  const queries = [...UNANSWERED, ...Object.keys(ANSWERS)].join("");
  const answers = Object.values(ANSWERS).join("");
  const args = asking(queries, answers.length, "stty -icanon -echo");
  const { text } = await run("sh", args, { cols: 100, rows: 30 });
  assert.equal(text, `${queries}<${hex(answers)}>\n`);
});

test("an answer waits until it would not be echoed", async () => {
  const args = asking("\x1b[5n", 4, ":", "sleep .1; stty -icanon -echo");
  assert.equal((await run("sh", args)).text, `\x1b[5n<${hex("\x1b[0n")}>\n`);
});

test("a program that waits with echo on is answered, and waitForInput waits on", async () => {
  const [flag, script, query] = asking("\x1b[5n", 4, "stty -icanon");
  await using child = await spawn("sh", [flag, `${script}; read _`, query]);
  assert.match(await new Expect(child.pty).waitForInput(), /<1b5b306e>/);
});

test("a file that contains queries prints unchanged", async () => {
  const content = `a${Object.keys(ANSWERS).join("")}b\n`;
  const cwd = folderWith({ file: content });
  const shown = await run("sh", ["-c", "cat file; sleep .1"], { cwd });
  assert.equal(shown.text, content);
  const copied = await run("cat", [], { input: content, echo: false });
  assert.equal(copied.text, content);

  await using child = await sh('cat file; read x; echo "<$x>"', { cwd });
  const session = new Expect(child.pty);
  assert.equal(await session.waitForInput(), "ab\r\n");
  await session.sendLine("typed");
  assert.equal(await session.expectEnd(), "typed\r\n<typed>\r\n");
});

test("a query that lay unread until its asker gave up is not answered", async () => {
  const cwd = folderWith();
  await using child = await sh(
    "stty -icanon -echo; printf '\\033[6nnext>'; : >asked; dd bs=1 count=1 2>/dev/null",
    { cwd },
  );
  const session = new Expect(child.pty);
  await until(() => existsSync(`${cwd}/asked`));
  await delay(150);
  await session.expect("next>");
  await session.send("x");
  assert.equal(await session.expectEnd(), "x");
});

test("answers are off with raw, with stripAnsi: false, and on request", async () => {
  const script =
    "stty -icanon -echo min 0 time 3; printf '\\033[5n'; dd bs=9 count=1 2>/dev/null | wc -c";
  const count = (text) => Number(/(\d+)\s*$/.exec(text)[1]);
  for (const options of [{ raw: true }, { answerQueries: false }]) {
    assert.equal(count((await run("sh", ["-c", script], options)).text), 0);
  }
  for (
    const [ptyOptions, options] of [[{ raw: true }, {}], [{}, {
      stripAnsi: false,
    }]]
  ) {
    await using child = await sh(script, ptyOptions);
    assert.equal(count(await new Expect(child.pty, options).expectEnd()), 0);
  }
  const forced = await run("sh", asking("\x1b[5n", 4, ":"), {
    raw: true,
    answerQueries: true,
  });
  assert.match(forced.text, /<1b5b306e>/);
});

test("a failed wait names the query that nobody answered", async () => {
  for (
    const [query, answerQueries] of [["\x1b[6n", false], ["\x1b[?u", true]]
  ) {
    await using child = await spawn(
      "sh",
      asking(`${query}R`, 1, "stty -icanon -echo"),
    );
    const session = new Expect(child.pty, { answerQueries });
    await session.expect("R");
    await assert.rejects(
      session.expect("never", { timeout: 20 }),
      ({ message }) =>
        message.includes(`nobody answered the query ${JSON.stringify(query)}`),
    );
  }
});

test("a program that asks without end and never reads is not held up", async () => {
  const script = `system "stty -icanon -echo"; print "\\e[6n" x 200000`;
  const { code, output } = await run("perl", ["-e", script]);
  assert.equal(code, 0);
  assert.ok(output.length >= 800_000);
});

test("queries are found once, however the output is cut", () => {
  const queries = [...Object.keys(ANSWERS), ...UNANSWERED];
  const others = [
    "a",
    "[6n",
    "\x1b[31m",
    "\x1b]0;6n\x07",
    "\x1b[12;1H",
    "\x1b=",
    "\x1b[2 q",
  ];
  for (let seed = 1; seed <= 300; seed++) {
    const random = seeded(seed);
    const parts = Array.from(
      { length: 40 },
      () => random.pick(random(2) ? queries : others),
    );
    const data = bytes(parts.join(""));
    const scanner = new Scanner();
    const found = [];
    for (let at = 0; at < data.length;) {
      found.push(
        ...scanner.scan(
          data.slice(at, at += 1 + random(random.pick([1, 5, 60]))),
        ).queries,
      );
    }
    assert.deepEqual(
      found,
      parts.filter((part) => queries.includes(part)),
      `seed ${seed}`,
    );
  }
});
