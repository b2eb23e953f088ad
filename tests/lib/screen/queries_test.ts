// The answers that a screen gives to a program's queries.
import { answerTo } from "../../../lib/text/queries.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { assert, sh, test } from "../../support/harness.ts";
import { openStage } from "./support.ts";

test("a screen answers every query that has a fixed answer", async () => {
  await using stage = await openStage();
  const numbers = ["", ...Array(100).keys()];
  const queries = numbers.flatMap((number) => [
    `\x1b]${number};?\x07`,
    `\x1b]${number};?\x1b\\`,
    ...["", "?", ">", "="].flatMap((prefix) =>
      ["c", "n", "q", "t", "u", "$p"].map((end) =>
        `\x1b[${prefix}${number}${end}`
      )
    ),
  ]).filter((query) => answerTo(query, stage.pty.size));
  assert.ok(queries.includes("\x1b[19t"));
  // The two differ in the version that they report, and in how a string ends.
  const kindOf = (answer) =>
    answer.replace(/>0;\d+/, ">0;").replace("\x07", "\x1b\\");
  for (const query of queries) {
    await stage.print(query);
    assert.equal(
      kindOf(await stage.typed()),
      kindOf(answerTo(query, stage.pty.size)),
      JSON.stringify(query),
    );
  }
});

test("a program that asks for the whole palette at once gets every answer", async () => {
  await using child = await sh(
    `stty raw -echo; exec perl -e '
      syswrite STDOUT, join("", map "\\e]4;$_;?\\a", 0..255) . "\\e[c";
      sysread STDIN, $all, 9999, length $all until $all =~ /\\e\\[\\?1;2c/;
      print scalar(() = $all =~ /rgb:/g)'`,
  );
  await using screen = new Screen(child.pty);
  assert.equal(await screen.waitForEnd(), "256");
});

test("a program that reads no answer until its last query loses the excess", async () => {
  const count = 40_000;
  await using child = await sh(
    `stty raw -echo; exec perl -e '
      $| = 1; print "\\e]4;1;?\\a" x ${count}, "asked ";
      select undef, undef, undef, .01 until \`stty size\` =~ /81/;
      sysread STDIN, $all, 99999, length $all until $all =~ /!/;
      print scalar(() = $all =~ /rgb:/g)'`,
  );
  await using screen = new Screen(child.pty);
  await screen.waitFor("asked");
  child.pty.resize({ cols: 81, rows: 24 });
  await screen.waitForInput();
  await screen.send("!");
  const answers = Number((await screen.waitForEnd()).split(" ")[1]);
  assert.ok(answers > 256 && answers < count, `${answers} answers`);
});
