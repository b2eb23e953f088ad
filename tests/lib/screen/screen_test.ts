import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { openPty, spawn } from "../../../mod.ts";
import { ExpectError, Screen } from "../../../lib/screen/mod.ts";
import {
  assert,
  bytes,
  DENO,
  folderWith,
  has,
  readUntil,
  sh,
  test,
  until,
} from "../../support/harness.ts";
import { openStage } from "./support.ts";
import { seeded } from "../../support/random.ts";
import { inHost, ROOT } from "../../support/script.ts";

/** Deno finds the emulator through the project's configuration. */
const IN_PROJECT = DENO ? { flags: ["-A", `--config=${ROOT}/deno.json`] } : {};

/** The screen once `output` has been printed. */
async function showing(output, size = {}, options = {}) {
  const cwd = folderWith({ output });
  await using child = await spawn("cat", ["output"], { ...size, cwd });
  const screen = new Screen(child.pty, options);
  await assert.rejects(screen.waitFor(/(?!)/), { reason: "end" });
  await screen.close();
  return screen;
}

test("screen: text, the cursor and scrollback", async () => {
  const screen = await showing("1\n2\n3\n4  \nwrong\rright\x1b[1;2H", {
    cols: 10,
    rows: 3,
  }, { scrollback: 1 });
  assert.equal(screen.text(), "3\n4\nright");
  assert.equal(screen.text({ scrollback: true }), "2\n3\n4\nright");
  assert.deepEqual(screen.cursor, { col: 1, row: 0 });
  assert.deepEqual((await showing("abc", { cols: 3 })).cursor, {
    col: 2,
    row: 0,
  });
});

test("screen: a cell has its colours and styles", async () => {
  const screen = await showing(
    "\x1b[1;3;4;31;48;2;1;2;3ma\x1b[;2;7;8;9;38;5;200mb",
  );
  const plain = {
    text: " ",
    width: 1,
    foreground: null,
    background: null,
    bold: false,
    dim: false,
    italic: false,
    underline: false,
    inverse: false,
    invisible: false,
    strikethrough: false,
  };
  assert.deepEqual([0, 1, 2].map((col) => screen.cell({ col, row: 0 })), [
    {
      ...plain,
      text: "a",
      foreground: 1,
      background: "#010203",
      bold: true,
      italic: true,
      underline: true,
    },
    {
      ...plain,
      text: "b",
      foreground: 200,
      dim: true,
      inverse: true,
      invisible: true,
      strikethrough: true,
    },
    plain,
  ]);
  assert.throws(
    () => screen.cell(80, 0),
    /col must be an integer from 0 to 79/,
  );
});

test("screen: wide and combined characters, whatever is in Buffer's pool", () =>
  inHost(
    `
    const { Buffer } = await import("node:buffer");
    Buffer.from("\\x01".repeat(99));
    const { poolSize } = Buffer;
    const { Screen } = await import("${ROOT}/lib/screen/mod.ts");
    assert.equal(Buffer.poolSize, poolSize);
    assert.ok(process.memoryUsage().arrayBuffers < 2 ** 23);
    const cells = ["日", "", "e\\u0301", "👨‍👩‍👧", "", "🇩🇪", "", "😀", "", "!"];
    await using child = await spawn("printf", [cells.join("")]);
    await using screen = new Screen(child.pty);
    assert.equal(await screen.waitFor("!"), cells.join(""));
    assert.deepEqual(cells.map((_, col) => screen.cell(col, 0).text), cells);`,
    IN_PROJECT,
  ));

test("screen: vim, on the alternate screen, through a resize", {
  skip: !has("vim"),
}, async () => {
  const cwd = folderWith({ file: "one\ntwo\n" });
  await using child = await sh(
    "echo before; vim -u NONE -i NONE -N -n file; echo after; read _",
    { cwd, cols: 40, rows: 6 },
  );
  await using screen = new Screen(child.pty);
  await screen.waitFor(/^one\ntwo\n~\n~\n~\n"file"/);
  await screen.press("Down", "A");
  await screen.paste(" and\nthree");
  await screen.waitFor("two and\nthree");
  await screen.waitForInput();
  assert.deepEqual(screen.cursor, { col: 5, row: 2 });
  child.pty.resize({ cols: 40, rows: 9 });
  await screen.waitFor(/three(\n~){5}\n-- INSERT/);
  await screen.press("Escape");
  await screen.send(":wq\r");
  assert.match(await screen.waitFor("after"), /^before\n+after$/);
  assert.equal(readFileSync(`${cwd}/file`, "utf8"), "one\ntwo and\nthree\n");
});

test("screen: less", { skip: !has("less") }, async () => {
  await using child = await sh("seq 99 | less", {
    rows: 4,
    env: { LESS: "", LESSHISTFILE: "-" },
  });
  await using screen = new Screen(child.pty);
  assert.equal(await screen.waitFor(":"), "1\n2\n3\n:");
  await screen.press("PageDown");
  assert.equal(await screen.waitForInput(), "4\n5\n6\n:");
});

test("screen: tmux", { skip: !has("tmux") }, async () => {
  const args = ["-S", `${folderWith()}/socket`, "-f", "/dev/null"];
  await using child = await spawn("tmux", [
    "-u",
    ...args,
    "new",
    "echo left; cat",
    ";",
    "split-window",
    "-h",
    "echo right; cat",
  ], { cols: 41, rows: 6 });
  try {
    await using screen = new Screen(child.pty);
    await screen.waitFor(/^left +│right\n/);
    await screen.send("hi\r");
    await screen.waitFor(/\n +│hi\n +│hi\n/);
    assert.equal(screen.cell(0, 5).background, 2);
  } finally {
    spawnSync("tmux", [...args, "kill-server"]);
  }
});

test("screen: it follows a size that the program sets", async () => {
  await using child = await sh("stty cols 4; echo abcdef; read _");
  await using screen = new Screen(child.pty);
  assert.equal(await screen.waitFor("f"), "abcd\nef");
});

test("screen: queries get the true cursor position, colours and size, in order", async () => {
  const answers =
    "\x1b[3;7R\x1b]11;rgb:0000/0000/0000\x1b\\\x1b[8;24;80t\x1b[?1;2c";
  await using child = await sh(
    `stty -icanon -echo; printf '\\033[3;7H\\033[6n\\033]11;?\\007\\033[18t\\033[21t\\033[c'
    dd bs=1 count=${answers.length} 2>/dev/null | tr '\\033' E; echo .`,
  );
  await using screen = new Screen(child.pty);
  assert.equal(
    (await screen.waitFor(".")).trim(),
    `${answers.replaceAll("\x1b", "E")}.`,
  );
});

test("screen: an answer that comes back is no new query", async () => {
  await using child = await sh("stty raw -echo; printf '\\033[>c'; exec cat");
  let answers = 0;
  using _count = child.pty.observe(({ type }) =>
    answers += Number(type === "input")
  );
  await using screen = new Screen(child.pty);
  await until(() => answers > 0);
  await screen.waitForInput();
  assert.equal(answers, 1);
});

test("screen: a paste is bracketed on request, and cannot end its bracket", async () => {
  for (
    const [request, typed] of [["", "a\rb\x1b[201~"], [
      "\\033[?2004h",
      "\x1b[200~a\rb␛[201~\x1b[201~",
    ]]
  ) {
    const cwd = folderWith();
    await using child = await sh(
      `printf '${request}R'; dd bs=1 count=${bytes(typed).length} of=typed`,
      { cwd, raw: true },
    );
    await using screen = new Screen(child.pty);
    await screen.waitFor("R");
    await screen.paste("a\r\nb\x1b[201~");
    await child.status;
    assert.equal(readFileSync(`${cwd}/typed`, "utf8"), typed);
  }
});

test("screen: a failed wait shows the screen, and an open query", async () => {
  await using child = await sh("printf '\\033[?u'; echo one; echo two; read _");
  await using screen = new Screen(child.pty, { timeout: 20 });
  await screen.waitFor("two", { timeout: 30_000 });
  const error = await screen.waitFor("three").catch((error) => error);
  assert.ok(error instanceof ExpectError);
  assert.deepEqual([error.reason, error.output], ["timeout", "one\ntwo"]);
  assert.match(
    error.message,
    /"three".*query "\\u001b\[\?u".*shows:\none\ntwo$/,
  );
  await assert.rejects(screen.waitFor("x", { signal: AbortSignal.abort() }), {
    name: "AbortError",
  });
});

test("screen: close leaves the terminal open, and its output to others", async () => {
  await using pty = await openPty();
  const screen = new Screen(pty);
  await screen.send("first");
  await screen.waitFor("first");
  const pending = screen.waitFor("never").catch((error) => error);
  await screen.close();
  assert.equal((await pending).reason, "end");
  assert.match((await pending).message, /the screen is closed/);
  await pty.write("second");
  assert.equal(await readUntil(pty, "second"), "second");
  assert.equal(screen.text(), "first");
});

test("screen: absurd counts and sizes do not hold up the host", async () => {
  const counts = Array.from("bILMSTZ@PX", (final) => `x\x1b[2147483647${final}`)
    .join("");
  const screen = await showing(`${counts}\r\nend`, {
    cols: 65535,
    rows: 65535,
  });
  assert.match(screen.text(), /\nend$/);
});

test("screen: a flood is rendered whole, and timers run meanwhile", async () => {
  await using child = await sh("seq 100000; read _");
  await using screen = new Screen(child.pty);
  await until(() => screen.text().endsWith("99999\n100000"));
});

test("screen: a fake clock does not stop the rendering", () =>
  inHost(
    `
    const { fakeClock } = await import("${ROOT}/tests/support/fake_clock.ts");
    const { Screen } = await import("${ROOT}/lib/screen/mod.ts");
    const restore = fakeClock();
    await using child = await spawn("seq", ["9999"]);
    await using screen = new Screen(child.pty);
    await screen.waitFor("9999");
    restore();`,
    IN_PROJECT,
  ));

test("screen: the SVG is valid, whatever was printed", {
  skip: !has("python3"),
}, async () => {
  const random = seeded(1);
  const hostile =
    "</text><script>&amp;]]>\"'\ufffe\uffff\x00\x7f\u0085日😀\x1b[7;4m \x1b[m";
  const noise = Uint8Array.from({ length: 3000 }, () => random(256));
  for (const output of [hostile, noise, ""]) {
    const screen = await showing(output);
    const parse =
      "import sys, xml.etree.ElementTree as E; r = E.parse('a.svg').getroot(); " +
      "print(*sorted({e.tag.split('}')[1] for e in r.iter()} - {'rect', 'text'})); " +
      "sys.stdout.flush(); sys.stdout.buffer.write(''.join(r.itertext()).encode())";
    const { stdout, stderr } = spawnSync("python3", ["-c", parse], {
      cwd: folderWith({ "a.svg": screen.toSvg() }),
      encoding: "utf8",
    });
    assert.match(stdout, /^svg\n/, stderr);
    if (output === hostile) {
      assert.ok(stdout.includes("</text><script>&amp;]]>\"'"));
    }
  }
});

test("a screen survives resizes that cut a wide character", async () => {
  await using stage = await openStage({ cols: 80, rows: 24 });
  await stage.print("日".repeat(80));
  stage.pty.resize({ cols: 79, rows: 24 });
  await stage.print("\r\n");
  stage.pty.resize({ cols: 80, rows: 24 });
  await stage.print("next");
  assert.match(await stage.screen.waitFor("next"), /^[日\n ]+next$/);
});

test("a CSI sequence that is too long hides nothing after it", async () => {
  await using stage = await openStage();
  await stage.print(`\x1b[${"1;".repeat(600_000)}mshown`);
  assert.equal(stage.screen.text(), "shown");
});
