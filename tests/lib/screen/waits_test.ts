import process from "node:process";
import { spawn } from "../../../mod.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import {
  assert,
  BSD,
  DENO,
  EMULATED,
  folderWith,
  has,
  sh,
  test,
} from "../../support/harness.ts";
import {
  commandFor,
  execute,
  ROOT,
  scriptFile,
  testCommandFor,
} from "../../support/script.ts";
import { openStage } from "./support.ts";

const skip = BSD || EMULATED;
const PRESSES = Number(process.env.PTY_TEST_PRESSES ?? 200);

test("waitFor takes a test of the text", async () => {
  await using stage = await openStage();
  const { screen } = stage;
  await stage.print("busy");
  const done = screen.waitFor((text) => !text.includes("busy"));
  await stage.print("\r\x1b[K");
  assert.equal(await done, "");
  await assert.rejects(
    screen.waitFor((text) => text === "x", { timeout: 1 }),
    /text === "x" to hold/,
  );
  await assert.rejects(screen.waitFor(() => JSON.parse("{")), SyntaxError);
  await assert.rejects(
    screen.waitFor(() => Promise.resolve(false)),
    /not a promise/,
  );
});

test("waitForEnd gives all that an exited child wrote", async () => {
  await using child = await sh("seq 2000; echo END");
  await using screen = new Screen(child.pty);
  await child.status;
  assert.match(await screen.waitForEnd(), /\n2000\nEND$/);
  assert.match(await screen.waitForIdle({ quiet: Infinity }), /END$/);
});

test("waitForIdle takes a repaint for no change, and scrolling for one", async () => {
  await using painter = await sh(
    "while :; do printf '\\rsame'; sleep .01; done",
  );
  await using still = new Screen(painter.pty);
  await still.waitFor("same");
  assert.equal(await still.waitForIdle({ quiet: 50 }), "same");

  await using chatty = await spawn("yes");
  await using screen = new Screen(chatty.pty);
  await screen.waitFor("y\ny");
  await assert.rejects(
    screen.waitForIdle({ quiet: 60_000, timeout: 30 }),
    /unchanged for 60000 ms/,
  );
  await assert.rejects(screen.waitForIdle({ quiet: -1 }), RangeError);
});

test("a wait after close says so", async () => {
  await using stage = await openStage();
  const { screen } = stage;
  await screen.close();
  for (
    const wait of [
      () => screen.waitFor("x"),
      () => screen.waitForIdle(),
      () => screen.waitForEnd(),
      () => screen.waitForInput(),
      () => screen.click("x"),
    ]
  ) {
    await assert.rejects(wait, {
      reason: "end",
      message: /the screen is closed/,
    });
  }
});

test("no wait returns half of a synchronized frame", async () => {
  await using child = await sh(
    "printf '\\033[?2026htop\\n'; sleep .1; printf 'bottom\\033[?2026l'; read _",
  );
  await using screen = new Screen(child.pty);
  assert.equal(await screen.waitFor("top"), "top\nbottom");
});

test("a frame that ends just before the next begins is seen", async () => {
  await using stage = await openStage();
  const seen = stage.screen.waitFor("one");
  await stage.print("\x1b[?2026hone\x1b[?2026l\x1b[?2026h\rt");
  assert.equal(await seen, "one");
});

test("a frame that is never closed is shown in the end", async () => {
  await using stage = await openStage();
  await stage.print("\x1b[?2026hhalf");
  assert.equal(await stage.screen.waitFor("half"), "half");
  await using child = await spawn("printf", ["\\033[?2026hlast"]);
  await using screen = new Screen(child.pty);
  assert.equal(await screen.waitForEnd(), "last");
});

test(
  "waitForInput gives no stale frame of vim",
  { skip: skip || !has("vim") },
  async () => {
    await using vim = await spawn("vim", ["--clean", "-n"], {
      cwd: folderWith(),
      rows: 5,
    });
    await using screen = new Screen(vim.pty);
    await screen.waitForInput();
    for (let count = 0; count < PRESSES; count++) {
      const key = ["a", "x", "y", "z", "Escape"][count % 5];
      await screen.press(key);
      const text = await screen.waitForInput();
      const typed = "xyz".repeat(count / 5) + "xyz".slice(0, count % 5);
      assert.equal(
        text.split("\n").slice(0, 2).join("").replace("~", "").trim(),
        typed,
      );
      assert.equal(text.includes("INSERT"), key !== "Escape", `press ${count}`);
    }
  },
);

test(
  "waitForInput gives no stale frame of an Ink program",
  { skip },
  async () => {
    const [file, ...args] = commandFor(
      `${ROOT}/tests/lib/screen/ink_counter.js`,
    );
    // Ink draws only its last frame where it finds these.
    const env = { CI: undefined, CONTINUOUS_INTEGRATION: undefined };
    await using ink = await spawn(file, args, { cwd: ROOT, env });
    await using screen = new Screen(ink.pty);
    await screen.waitFor("Count: 0");
    await screen.waitForInput();
    for (let count = 1; count <= PRESSES; count++) {
      await screen.press("Down");
      assert.equal(await screen.waitForInput(), `Count: ${count}`);
    }
  },
);

test("a test runner prints a failed wait's screen once, and the test's line", async () => {
  const file = scriptFile(
    `test("fails", async () => {
      await using child = await spawn("sh", ["-c", "echo MARK$((1+1)); read _"]);
      await using screen = new Screen(child.pty);
      await screen.waitFor(/MARK\\d/);
      const myOwnStep = () => screen.waitFor("never", { timeout: 1 });
      await myOwnStep();
    });`,
    `import { test } from "${ROOT}/tests/support/harness.ts";
    import { spawn } from "${ROOT}/mod.ts";
    import { Screen } from "${ROOT}/lib/screen/mod.ts";`,
  );
  const config = DENO ? [`--config=${ROOT}/deno.json`] : [];
  const { stdout, stderr } = await execute(
    testCommandFor(file).toSpliced(-1, 0, ...config),
  );
  // Node's reporter also lists the error's properties, in quotes.
  assert.equal(
    (stdout + stderr).match(/^ *MARK2$/gm)?.length,
    1,
    stdout + stderr,
  );
  assert.match(stdout + stderr, /at .*script\.ts:\d+/);
});
