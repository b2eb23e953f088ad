import { readdirSync } from "node:fs";
import process from "node:process";
import { run } from "../../../mod.ts";
import {
  assert,
  BSD,
  bytes,
  folderWith,
  test,
  until,
  zeros,
} from "../../support/harness.ts";

const runSh = (script, options) => run("sh", ["-c", script], options);

test("run gives the status, the bytes and the text", async () => {
  assert.deepEqual(await runSh("printf '\\033[1ma\\rb\\n'; exit 2"), {
    success: false,
    code: 2,
    signal: null,
    output: bytes("\x1b[1ma\rb\r\n"),
    text: "\x1b[1ma\rb\n",
    timedOut: false,
    truncated: false,
    aborted: false,
  });
});

test("run joins a character that is split across reads", async () => {
  assert.equal(
    (await runSh("printf '\\342\\224'; sleep .2; printf '\\200'")).text,
    "\u2500",
  );
});

test("input ends for each reader, with or without a final newline", async () => {
  for (const input of ["", "a", "a\n", "a\r", "a\nb", bytes("é")]) {
    const { text } = await runSh("cat; printf '|'; cat; printf end", {
      input,
      echo: false,
    });
    const typed = typeof input === "string" ? input.replace("\r", "\n") : "é";
    assert.equal(text, `${typed}|end`);
  }
});

test("until: exit does not wait for a job that holds the terminal", async () => {
  const { text, code } = await run("bash", [
    "-c",
    "set -m; sleep 300 >/dev/null 2>&1 & seq 20000; echo job $!",
  ], { until: "exit" });
  process.kill(Number(/\n20000\njob (\d+)\n/.exec(text)[1]), "SIGKILL");
  assert.equal(code, 0);
  await assert.rejects(run("true", [], { until: "quiet" }), /until must be/);
});

test("raw input gets no end character", async () => {
  // BSD's head would read ahead, and swallow one.
  const script = "dd bs=1 count=3 2>/dev/null; stty min 0 time 1; cat";
  const { text } = await runSh(script, { input: "abc", raw: true });
  assert.equal(text, "abc");
});

test("large input cannot deadlock against output", async () => {
  const input = Array.from({ length: 40_000 }, (_, index) => `line ${index}\n`)
    .join("");
  assert.ok((await run("cat", [], { input, echo: false })).text === input);
  // The kernel drops or delays echo under pressure, so the child does the count.
  assert.equal((await runSh("[ $(wc -l) -eq 40000 ]", { input })).code, 0);
});

test("a child may exit without reading its input", async () => {
  const { code } = await run("true", [], { input: "line\n".repeat(200_000) });
  assert.equal(code, 0);
});

test("the timeout stops the child", async () => {
  const { timedOut, truncated, success } = await run("sleep", ["300"], {
    timeout: 50,
  });
  assert.deepEqual([timedOut, truncated, success], [true, false, false]);
  assert.equal(
    (await runSh("sleep .05", { timeout: 2 ** 40 })).timedOut,
    false,
  );
});

test(
  "the timeout returns what there is, although a grandchild holds the terminal",
  { skip: BSD },
  async () => {
    // On a slow machine the shell needs longer to get that far.
    for (let timeout = 100;; timeout *= 2) {
      const { text, code, timedOut } = await runSh(
        "trap '' HUP; sleep 300 & echo $!",
        { timeout },
      );
      assert.equal(timedOut, true);
      if (code !== 0) continue;
      assert.match(text, /^\d+\n$/);
      return void process.kill(Number(text), "SIGKILL");
    }
  },
);

test("maxOutput stops the child, and cuts only what is too much", async () => {
  const flood = await run("yes", [], { maxOutput: 100_000, raw: true });
  assert.deepEqual([flood.truncated, flood.timedOut, flood.success], [
    true,
    false,
    false,
  ]);
  assert.equal(flood.output.length, 100_000);
  assert.match(
    flood.text.replace("y\n".repeat(50_000), ""),
    /^\[\d+ characters cut\]\n$/,
  );
  const lines = await run("printf", ["100\\n200\\n300\\n"], { maxOutput: 12 });
  assert.equal(lines.text, "100\n200\n[4 characters cut]\n");
  for (
    const [maxOutput, text, truncated] of [[3, "abc", false], [
      2,
      "ab\n[1 characters cut]\n",
      true,
    ], [
      0,
      "[3 characters cut]\n",
      true,
    ]]
  ) {
    const result = await run("printf", ["abc"], { maxOutput });
    assert.deepEqual([result.text, result.truncated], [text, truncated]);
  }
});

test("aborting a run stops the child", async () => {
  const controller = new AbortController();
  const running = run("sleep", ["300"], { signal: controller.signal });
  controller.abort();
  const { success, timedOut } = await running;
  assert.deepEqual([success, timedOut], [false, false]);
});

test("a run that is stopped is no success, even if the child exits with 0", async () => {
  const folder = folderWith();
  const script =
    `trap 'exit 0' HUP; echo half; : >${folder}/ready; sleep 300 & wait`;
  const outcome = (
    { success, code, timedOut, truncated, aborted },
  ) => [success, code, timedOut, truncated, aborted];
  const controller = new AbortController();
  const running = runSh(script, { signal: controller.signal });
  await until(() => readdirSync(folder).length > 0);
  controller.abort();
  assert.deepEqual(outcome(await running), [false, 0, false, false, true]);
  assert.deepEqual(outcome(await runSh(script, { maxOutput: 2 })), [
    false,
    0,
    false,
    true,
    false,
  ]);
  // On a slow machine the shell needs longer to set its trap.
  for (let timeout = 50;; timeout *= 2) {
    const result = await runSh(script, { timeout });
    if (result.code !== 0) continue;
    return assert.deepEqual(outcome(result), [false, 0, true, false, false]);
  }
});

test("the text of a large output is made when it is first read", async () => {
  const result = await run(...zeros(20_000_000), { raw: true });
  result.output.set(bytes("late\r\n"));
  assert.equal(result.text.slice(0, 6), "late\n\0");
  result.output.fill(0);
  assert.deepEqual([result.text.length, { ...result }.text[0]], [
    19_999_999,
    "l",
  ]);
  result.text = "mine";
  assert.equal(result.text, "mine");
  assert.equal(result.output.buffer.byteLength, 20_000_000);
});

test("run keeps all that a child writes as it shuts down", async () => {
  const folder = folderWith();
  const controller = new AbortController();
  const script =
    `trap 'head -c 200000 </dev/zero; exit 7' HUP; : >${folder}/$$; while read _; do :; done`;
  const runs = Array.from(
    { length: 15 },
    () => run("bash", ["-c", script], { signal: controller.signal, raw: true }),
  );
  await until(() => readdirSync(folder).length === runs.length);
  controller.abort();
  for (const { code, output } of await Promise.all(runs)) {
    // On a slow machine the grace may end first.
    if (code === 7) assert.equal(output.length, 200_000);
  }
  assert.ok((await Promise.all(runs)).some(({ code }) => code === 7));
});
