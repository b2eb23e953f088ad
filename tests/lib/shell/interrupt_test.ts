import { existsSync } from "node:fs";
import {
  assert,
  BSD,
  folderWith,
  has,
  isDead,
  test,
  until,
} from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";
import { gives, IS_BASH_3, isWell, open, start, testEach } from "./support.ts";

const pidsIn = (output) =>
  [...output.matchAll(/pid (\d+)/g)].map(([, pid]) => Number(pid));

testEach("an interrupt at any moment ends a command, and drops its rest", {
  skip: BSD,
}, async (open) => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  const random = seeded(1);
  for (let count = 0; count < 90; count++) {
    const command = random.pick([
      "sleep 300 | cat",
      "while :; do echo x | cat >/dev/null; done",
      "(sleep 300; : >after)",
      "x=$(sleep 300; : >after)",
      "f() { sleep 300; : >after; }; f",
      "read x",
      "while :; do :; done",
    ]);
    await shell.exec(`${command}; : >after`, {
      timeout: random(4),
      until: "done",
    });
    await gives(shell.interrupt(), "done", /^/, 130);
    assert.ok(!existsSync(`${cwd}/after`), command);
  }
  await isWell(shell);
});

testEach(
  "an interrupt ends all that the command has started, and no earlier job",
  { skip: BSD },
  async (open) => {
    await using shell = await open();
    const job = (setup) => `sh -c '${setup}; echo pid $$; exec sleep 300'`;
    const early = await shell.exec(`${job(":")} & (${job(":")} &)`);
    let { output } = early;
    await until(async () =>
      pidsIn(output += (await shell.wait()).output).length === 2
    );
    const command = [
      `${job(":")} &`,
      `${job('trap "" INT TERM')} &`,
      `(${job(":")} &)`,
      job(":"),
    ].join("\n");
    const late = await shell.exec(command, { until: /(pid \d+\n[^]*){4}/ });
    await gives(shell.interrupt({ timeout: 2000 }), "done", /^/);
    assert.deepEqual(pidsIn(late.output).map(isDead), [true, true, true, true]);
    assert.deepEqual(pidsIn(output).map(isDead), [false, false]);
    await shell.exec(`kill ${pidsIn(output).join(" ")}`);
  },
);

testEach("a subshell does not go on after a program that catches SIGINT", {
  skip: BSD,
}, async (open) => {
  await using shell = await open();
  const job = `sh -c 'trap "exit 0" INT; echo R; while :; do sleep .01; done'`;
  for (
    const command of [
      `(${job}; echo no)`,
      `{ ${job}; echo no >&2; } | cat`,
      `f() { ${job}; }; eval f; echo no`,
      `sleep 300 > >(${job} >&2; echo no >&2)`,
    ]
  ) {
    await start(shell, command);
    assert.doesNotMatch((await shell.interrupt()).output, /no/);
  }
});

testEach("the shell outlives a nested subshell that has an EXIT trap", {
  skip: BSD,
}, async (open) => {
  await using shell = await open();
  const inner = "{ trap : EXIT; sh -c 'echo R >&2; exec sleep 300'; :; }";
  // Of so many, one ends while the interrupt still has the shell stopped.
  const pipeline = Array(12).fill(inner).join(" | ");
  for (let count = 0; count < 15; count++) {
    // The trap keeps the outer subshell alive until then.
    await start(shell, `(trap : PIPE; ${pipeline}; :)`, "R\n".repeat(12));
    assert.equal((await shell.interrupt()).state, "done");
  }
  await isWell(shell);
});

testEach(
  "the shell outlives a job that has a child in its group",
  async (open) => {
    await using shell = await open();
    const job = "sh -c 'echo R >&2; exec sleep 300'";
    const lingers = "trap 'echo R >&2; sleep 300' EXIT; sh -c 'kill $PPID'; :";
    for (
      const command of [
        // bash 3 has such a child from the start, or at SIGINT.
        `${job} > >(cat)`,
        `(${job} | while read x; do :; done; :)`,
        // Any bash has one while a nested subshell handles a fatal signal.
        ...BSD ? [] : [`( (${lingers}) || ${job}; :)`],
      ]
    ) {
      for (let count = 0; count < 5; count++) {
        await start(shell, command);
        assert.equal((await shell.interrupt()).state, "done", command);
      }
    }
    assert.match((await shell.exec("echo well")).output, /well\n/);
  },
);

testEach("an interrupt drops a command that traps SIGINT", async (open) => {
  const cwd = folderWith();
  const job = "sh -c 'echo R; exec sleep 300'";
  for (const command of [job, `while :; do ${job}; done`]) {
    // Without Linux's /proc, this now and then ends bash, as the manual says.
    for (let tries = BSD ? 3 : 1; tries > 0; tries--) {
      await using shell = await open({ cwd });
      await start(shell, `trap : INT; ${command}; : >after`);
      const result = await shell.interrupt();
      assert.ok(!existsSync(`${cwd}/after`), command);
      if (result.state === "closed" && tries > 1) continue;
      await gives(result, "done", /^/, 130);
      await isWell(shell);
      break;
    }
  }
});

testEach("a subshell that ignores SIGPIPE does not go on", {
  skip: BSD,
}, async (open) => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  for (let count = 0; count < 5; count++) {
    await start(shell, "(trap '' PIPE; (echo R; sleep 300; :); : >after)");
    await gives(shell.interrupt(), "done", /^/, 130);
    assert.ok(!existsSync(`${cwd}/after`));
  }
});

test("bash: an interrupt runs all of a subshell's EXIT trap", {
  skip: BSD || IS_BASH_3,
}, async () => {
  await using shell = await open();
  const trap = "/bin/echo one; /bin/echo two";
  const job = "sh -c 'echo R; exec sleep 300'";
  for (let count = 0; count < 50; count++) {
    await start(shell, `(trap '${trap}' EXIT; ${job}; :)`);
    await gives(shell.interrupt(), "done", /one\n[^]*two\n/, 130);
  }
});

testEach("an interrupt lets a program finish its clean-up", async (open) => {
  await using shell = await open();
  const tidy = "sleep .05 && echo tidy; exit 1";
  await start(
    shell,
    `sh -c 'trap "${tidy}" INT; echo R; while :; do sleep .01; done'`,
  );
  await gives(shell.interrupt(), "done", /tidy\n/);
});

testEach("an interrupt lets a script's own subshell clean up", {
  skip: BSD,
}, async (open, name) => {
  const worker =
    "(trap ': >tidy; exit' INT TERM; echo R; while :; do sleep .01; done) &";
  const script = (last) => `#!/usr/bin/env ${name}\n${worker}\n${last}\n`;
  // In the last two, no ancestor shows that the worker is a script's.
  for (const last of ["wait", "exec sleep 300", "exit"]) {
    const cwd = folderWith({ script: script(last) });
    await using shell = await open({ cwd });
    await start(shell, "./script; sleep 300");
    await gives(shell.interrupt(), "done", /^/);
    assert.ok(existsSync(`${cwd}/tidy`), last);
  }
});

testEach("a subshell's exit does not interrupt a clean-up again", {
  skip: BSD,
}, async (open) => {
  const tidy = "trap - INT; sleep .05 && echo tidy; exit";
  const job = `sh -c 'trap "${tidy}" INT; echo R; while :; do sleep .01; done'`;
  // A large subshell is slow to exit, so that a search finds it exiting.
  const grow = "big=$(printf %1000000s); big=$big$big$big$big$big$big$big$big";
  await using shell = await open();
  for (let count = 0; count < 5; count++) {
    await start(shell, `(${grow}; big=$big$big$big$big; ${job}; :)`);
    await gives(shell.interrupt(), "done", /tidy\n/);
  }
});

testEach("an interrupt that does not wait still sends Ctrl-C", async (open) => {
  await using shell = await open();
  await start(shell, "sh -c 'echo R; exec sleep 300'");
  await shell.interrupt({ timeout: 0 });
  await gives(shell.wait(), "done", /^/, 130);
});

testEach(
  "Ctrl-C reaches a command that has only just been sent",
  async (open) => {
    await using shell = await open();
    for (let count = 0; count < 30; count++) {
      const running = shell.exec(count % 2 ? "sleep 300" : "sleep 300 | cat");
      if (count % 3 === 0) shell.send("y\n".repeat(4096));
      await gives(shell.send("\x03", { until: "done" }), "done", /^/, 130);
      await running;
    }
  },
);

testEach("an interrupt gives the terminal its modes back", async (open) => {
  await using shell = await open();
  const { output } = await shell.exec("stty -g");
  await start(shell, "sh -c 'stty -echo -icanon; echo R; exec sleep 300'");
  await shell.interrupt();
  await gives(shell.exec("stty -g"), "done", output);
});

testEach("an interrupt spares what an earlier job starts meanwhile", {
  skip: BSD,
}, async (open) => {
  await using shell = await open({ cwd: folderWith() });
  const wait = "until [ -e go ]; do sleep .01; done";
  await shell.exec(`sh -c '${wait}; sleep 300 & echo pid $! parent $$' &`);
  const { output } = await shell.exec(": >go; sleep 300", { until: /t \d+\n/ });
  await until(() => isDead(Number(/parent (\d+)/.exec(output)[1])));
  await gives(shell.interrupt(), "done", /^/, 130);
  assert.deepEqual(pidsIn(output).map(isDead), [false]);
  await shell.exec(`kill ${pidsIn(output)}`);
});

testEach(
  "a program that has replaced the shell gets Ctrl-C, and then more",
  async (open) => {
    await using shell = await open();
    await start(
      shell,
      `exec sh -c 'trap "echo caught" INT; echo R; while :; do sleep .01; done'`,
    );
    await gives(shell.interrupt({ timeout: 2000 }), "closed", /caught/, 143);
  },
);

testEach(
  "the forks of a program that has replaced the shell get Ctrl-C",
  { skip: BSD || !has("python3") },
  async (open) => {
    const cwd = folderWith({
      "main.py": `import os, signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
if os.fork():
    os.wait()
else:
    print("R", flush=True)
    signal.sigwait([signal.SIGINT])
    print("tidy")
`,
    });
    await using shell = await open({ cwd });
    await start(shell, "exec python3 main.py");
    await gives(shell.interrupt(), "closed", /tidy/, 0);
  },
);
