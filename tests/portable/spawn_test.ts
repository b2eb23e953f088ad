import { existsSync, readFileSync, realpathSync } from "node:fs";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { Expect, plainText } from "../../lib/expect/mod.ts";
import { openPty, run, spawn } from "../../mod.ts";
import { seeded } from "../support/random.ts";
import {
  assert,
  BUN,
  child,
  countHandles,
  delay,
  EMULATED,
  folderWith,
  hostFile,
  inLanes,
  isDead,
  quick,
  readText,
  script,
  test,
  until,
  WINDOWS,
  WINE,
} from "./support.ts";

const pidOf = async ({ pty }) =>
  Number(
    (await new Expect(pty, { timeout: 90_000 }).expect(/pid (\d+)\./))
      .groups[0],
  );

test("portable: 200 short children lose no output, and give their codes", () =>
  inLanes(200, 4, async (index) => {
    const { text, code } = await run(...quick(`word${index}`, index));
    assert.deepEqual([text.trim(), code], [`word${index}`, index]);
  }));

test("portable: output is there for a reader who comes after the exit", async () => {
  await using late = await spawn(...quick("late"));
  await late.status;
  await until(() => late.pty.closed);
  assert.match(await readText(late.pty), /late/);
});

test("portable: 20 terminals run at once", async () => {
  const shell = WINDOWS ? ["cmd", ["/d"]] : ["sh", []];
  const shells = await Promise.all(
    Array.from({ length: 20 }, () => spawn(...shell)),
  );
  await Promise.all(shells.map(async (one, index) => {
    const session = new Expect(one.pty, { timeout: 90_000 });
    await session.sendLine(
      WINDOWS ? `echo a^b${index}.` : `echo a''b${index}.`,
    );
    await session.expect(`ab${index}.`);
    await session.sendLine(`exit ${index}`);
    assert.equal((await one.status).code, index);
    await one.close();
  }));
});

test("portable: a child that nobody reads is held back, and loses nothing", async () => {
  const file = `${folderWith()}/progress`;
  const LINES = 6000;
  await using flood = await spawn(...child("flood", String(LINES), file));
  const progress = () => existsSync(file) && readFileSync(file, "utf8");
  await until(async () => {
    const before = progress();
    await delay(500);
    return before && before === progress();
  });
  assert.ok(Number(progress()) < LINES);
  const numbers = plainText(await readText(flood.pty)).match(/\.\.\d+/g);
  assert.deepEqual(
    numbers.map((text) => Number(text.slice(2))),
    Array.from({ length: LINES }, (_, index) => index + 1),
  );
});

test("portable: a killed tree is gone, and so is a closed one", async () => {
  await using killed = await spawn(...child("tree"));
  const first = await pidOf(killed);
  killed.kill("SIGKILL", { target: "group" });
  assert.deepEqual(await killed.status, {
    success: false,
    code: 137,
    signal: "SIGKILL",
  });
  const closed = await spawn(...child("tree"));
  const second = await pidOf(closed);
  await closed.close();
  assert.ok(closed.pty.closed);
  await until(() => [first, second, killed.pid, closed.pid].every(isDead));
});

test("portable: a host can end while its child runs, which ends that too", async () => {
  for (const ending of ["one.unref()", "process.exit(0)"]) {
    const file = hostFile(`
      const one = await spawn(...${JSON.stringify(child("stay"))});
      console.log((await new Expect(one.pty).expect(/pid \\d+\\./)).match);
      one.pty.read();
      ${ending};`);
    await using host = await spawn(...script(file));
    const pid = await pidOf(host);
    assert.equal((await host.status).code, 0);
    await until(() => isDead(pid));
  }
});

test("portable: SIGINT is Ctrl-C, and a timeout ends a run", async () => {
  await using one = await spawn(...child("stay"));
  await pidOf(one);
  one.kill("SIGINT");
  const [text, { code }] = [await readText(one.pty), await one.status];
  // Wine ends the child with 0, and runs no handler.
  if (!WINE) assert.deepEqual([/caught/.test(text), code], [true, 7]);
  assert.ok((await run(...child("stay"), { timeout: 50 })).timedOut);
});

test("portable: a terminal runs one child after another, at its size", async () => {
  await using pty = await openPty({ cols: 100, rows: 30 });
  const session = new Expect(pty);
  await (await pty.spawn(...child("size"))).status;
  await session.expect("size 100x30.");
  const second = await pty.spawn(...child("stay"));
  await session.expect("pid ");
  await assert.rejects(pty.spawn(...quick("no")), { code: "EBUSY" });
  await second.close();
  await (await pty.spawn(...quick("third"))).status;
  await session.expect("third");
  await pty.close();
  await assert.rejects(pty.write("x"), { code: "EBADF" });
});

test("portable: lifetimes leak no handle", async () => {
  const lifetime = async (index) => {
    if (index % 4 === 0) {
      await (await openPty()).close();
      await using pty = await openPty();
      return await (await pty.spawn(...quick("a"))).status;
    }
    if (index % 4 === 1) {
      return await (await spawn(...quick("a"))).close({ grace: 0 });
    }
    assert.equal((await run(...quick("a"))).code, 0);
  };
  await inLanes(20, 4, lifetime);
  const before = countHandles();
  await inLanes(Number(process.env.PTY_TEST_LIFETIMES ?? 100), 4, lifetime);
  await until(() => countHandles() <= before + (WINDOWS ? 8 : 0));
});

test("portable: random arguments and variables arrive unchanged", async () => {
  const cwd = folderWith();
  const REPORT = `${cwd}/report`;
  const parts = [..."a \t\"'\\\\\\%!^&|<>()*?=;,$`é日\n", "😀", "%PATH%"];
  // On Windows, Bun as the child does not find such a name.
  const accent = BUN && WINDOWS ? "" : "é";
  for (let seed = 1; seed <= 3; seed++) {
    const random = seeded(seed);
    const text = () =>
      Array.from({ length: random(7) }, () => random.pick(parts)).join("");
    const args = Array.from({ length: 150 }, text);
    const env = Object.fromEntries(
      args.slice(0, 40).map((_, at) => [`V${at}${accent}`, `v${text()}`]),
    );
    await run(...child("report", ...args), {
      cwd: pathToFileURL(cwd),
      env: { ...env, REPORT },
    });
    const report = JSON.parse(readFileSync(REPORT, "utf8"));
    assert.deepEqual(report.args, args);
    for (const name in env) assert.equal(report.env[name], env[name]);
    assert.equal(realpathSync(report.cwd), cwd);
  }
});

test(
  "portable: a spawn that cannot work names the cause",
  { skip: EMULATED },
  async () => {
    const cwd = folderWith({ "text.exe": "words", "folder/file": "" });
    for (
      const [command, options, code, message] of [
        ["no-such-program", {}, "ENOENT", /not found in PATH/],
        ["./none", { cwd }, "ENOENT", /does not exist/],
        ["./folder", { cwd }, "EACCES", /is a directory/],
        [
          process.execPath,
          { cwd: `${cwd}/none` },
          "ENOENT",
          /working directory/,
        ],
        [
          process.execPath,
          { cwd: `${cwd}/text.exe` },
          "ENOTDIR",
          /not a directory/,
        ],
      ]
    ) await assert.rejects(spawn(command, [], options), { code, message });
  },
);
