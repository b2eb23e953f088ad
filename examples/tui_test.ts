// Tests a full-screen program with keys, the mouse and a snapshot.
// Run it with `deno test -A`, `bun test` or `node --test`, and this file's path.
import assert from "node:assert/strict";
import { test } from "node:test";
import { spawn } from "@openpt/pty";
import { Screen } from "@openpt/pty/screen";

test("vim deletes the line that is clicked", { timeout: 60_000 }, async () => {
  const args = ["--clean", "-n", "-c", "set mouse=a bg=dark noruler number"];
  await using vim = await spawn("vim", args, { cols: 30, rows: 4 });
  // A wait must fail before the test does, or its error is never shown.
  await using screen = new Screen(vim.pty, { timeout: 20_000 });
  await screen.waitForInput();

  await screen.press("i");
  await screen.paste("apple\nbanana\ncherry");
  await screen.press("Escape");
  await screen.waitFor((text) => /cherry/.test(text) && !/INSERT/.test(text));
  await screen.click("banana");
  await screen.press("d", "d");
  await screen.waitForInput();

  assert.equal(
    screen.text({ styles: true }),
    [
      "<fg=bright-yellow>  1 </>apple",
      "<fg=bright-yellow>  2 </>cherry",
      "<fg=bright-blue>~</>",
    ].join("\n"),
  );
  assert.deepEqual(screen.cursor, screen.find("cherry"));

  await screen.send(":q!\r");
  await screen.waitForEnd();
  assert.equal((await vim.status).code, 0);
});
