// Drives `less`, and checks what a person would see on the screen.
import assert from "node:assert/strict";
import { spawn } from "@openpt/pty";
import { Screen } from "@openpt/pty/screen";

await using less = await spawn("sh", ["-c", "seq 100 | less"], {
  cols: 40,
  rows: 5,
  env: { LESS: undefined, LESSHISTFILE: "-" },
});
await using screen = new Screen(less.pty);

assert.equal(await screen.waitFor(":"), "1\n2\n3\n4\n:");
await screen.press("G");
console.log(await screen.waitFor("(END)"));
assert.ok(screen.cell(0, 4).inverse);
await screen.press("q");
