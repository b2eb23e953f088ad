// No exit code goes unseen, and nothing of a command outlasts it.
import { existsSync, writeFileSync } from "node:fs";
import { Screen } from "../../../lib/screen/mod.ts";
import {
  assert,
  DENO,
  folderWith,
  has,
  test,
  until,
} from "../../support/harness.ts";
import {
  outputOf,
  ROOT,
  scriptFile,
  testCommandFor,
} from "../../support/script.ts";
import { gives, isWell, testEach } from "./support.ts";

/** Lets a command fail while no call waits, and resolves once the shell has seen that. */
async function failUnseen(shell) {
  const folder = folderWith();
  await gives(
    shell.exec(`until [ -e ${folder}/go ]; do sleep .01; done; false`, {
      timeout: 0,
    }),
    "running",
    "",
  );
  writeFileSync(`${folder}/go`, "");
  await until(() =>
    shell.exec("").catch(({ message }) => /has ended/.test(message))
  );
}

testEach(
  "exec rejects until a call has returned the last command's end",
  async (open) => {
    await using shell = await open();
    assert.equal(shell.state, "idle");
    await failUnseen(shell);
    assert.equal(shell.state, "running");
    await assert.rejects(shell.exec("echo next"), /use wait/);
    await gives(shell.wait(), "done", "", 1);
    assert.equal(shell.state, "idle");
    await isWell(shell);
  },
);

testEach("the shell's death does not hide a command's code", async (open) => {
  await using shell = await open();
  await failUnseen(shell);
  shell.process.kill("SIGKILL");
  await shell.process.status;
  await gives(shell.wait(), "done", "", 1);
  assert.equal(shell.state, "closed");
  await gives(shell.wait(), "closed", "", 137);
});

testEach("exec rejects once the shell has ended", async (open) => {
  const marker = `${folderWith()}/ran`;
  for (
    const end of [(shell) => shell.exec("exit 0"), (shell) => shell.close()]
  ) {
    await using shell = await open();
    await end(shell);
    assert.equal(shell.state, "closed");
    await assert.rejects(shell.exec(`touch ${marker}`), /has ended; wait/);
  }
  assert.equal(existsSync(marker), false);
});

testEach(
  "until takes text, and the result says whether it has matched",
  async (open) => {
    await using shell = await open();
    const first = await shell.exec("printf 'a.b ('; read _; echo done", {
      until: "a.b (",
    });
    assert.deepEqual([first.state, first.matched], ["running", true]);
    assert.ok(
      !("matched" in await shell.wait({ until: "never", timeout: 10 })),
    );
    assert.ok(!("matched" in await shell.send("\n", { until: "done" })));
    let last = await shell.exec("printf end", { until: /end$/ });
    assert.equal(last.matched, true);
    if (last.state !== "done") await shell.wait();
    last = await shell.exec("echo aXb", { until: "a.b" });
    assert.deepEqual([last.state, last.matched], ["done", undefined]);
    await assert.rejects(shell.exec("", { until: "" }), TypeError);
  },
);

testEach("press sends keys in the command's cursor key mode", async (open) => {
  await using shell = await open();
  await assert.rejects(shell.press("q"), /no command is under way/);
  const read = "head -c 4 | tr '\\033\\r' EN";
  await shell.exec(
    `stty raw -echo; printf R; ${read}; printf '\\033[?1hS'; ${read}; stty sane`,
    { until: "R" },
  );
  await assert.rejects(shell.press(["Up", "Nope"]), TypeError);
  await gives(shell.press(["Up", "Enter"], { until: "S" }), "running", "E[ANS");
  await shell.press("Up", { timeout: 0 });
  await gives(shell.press("x", { until: "done" }), "done", "EOAx", 0);
});

testEach(
  "a screen leaves the alternate screen with the command that entered it",
  { skip: !has("python3") },
  async (open) => {
    await using shell = await open();
    await using screen = new Screen(shell.process.pty);
    await using passive = new Screen(shell.process.pty, { passive: true });
    const draw =
      "import curses, os; w = curses.initscr(); w.addstr('UP'); w.refresh(); w.getch(); os._exit(1)";
    for (
      const end of [
        () => shell.interrupt(),
        () => shell.press("q", { until: "done" }),
      ]
    ) {
      await shell.exec(`python3 -c "${draw}"`, { until: "UP" });
      await screen.waitFor(() => screen.alternate);
      assert.equal((await end()).state, "done");
      assert.deepEqual([screen.alternate, passive.alternate], [false, false]);
    }
    await isWell(shell);
  },
);

test("opening and closing shells leaves nothing for Deno's sanitizers", {
  skip: !DENO,
}, async () => {
  const file = scriptFile(
    `
    for (let round = 0; round < Number(Deno.env.get("PTY_TEST_SHELLS") ?? 20); round++) {
      Deno.test({ name: "round " + round, sanitizeOps: true, sanitizeResources: true }, async () => {
        await using shell = await openShell();
        if (round % 4 > 0) await shell.exec("true");
        if (round % 4 === 2) await shell.fork();
        if (round % 4 === 3) await shell.exec("read _");
      });
    }`,
    `import { openShell } from "${ROOT}/lib/shell/mod.ts";`,
  );
  assert.match(await outputOf(testCommandFor(file)), / 0 failed/);
});
