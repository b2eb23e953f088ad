import { plainText } from "../../../lib/expect/mod.ts";
import { PlainTextRenderer } from "../../../lib/text/plain_text.ts";
import { Terminal, UnicodeGraphemesAddon } from "../../../lib/screen/xterm.ts";
import { assert, test } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

test("plainText gives what a scrolling terminal shows", () => {
  for (
    const [text, shown] of [
      ["\x1b[1ma\x1b[m\tb\r\n\x1b]0;title\x07c\x07\0\n", "a\tb\nc\n"],
      ["10%\r100%\r\n", "100%\n"],
      ["longer\rab", "abnger"],
      ["longer\r\x1b[Kab", "ab"],
      ["longer\x1b[2K\rab", "ab"],
      ["abc\b\b\x1b[1K", "  c"],
      ["a\b\b\bb_\bc", "bc"],
      ["a\r\r\nb\r", "a\nb"],
      ["ab\t\b\b\b\b\b\bc", "abc"],
      ["abcdefghijkl\r\tX", "abcdefghXjkl"],
      ["a\tb\rc", "c\tb"],
      ["a\fb\x1b[Ec", "a\nb\nc"],
      ["日本\rab", "ab本"],
      ["😀e\u0301\bx", "😀x"],
      ["kept\x1b[H\x1b[2J\n", "kept\n"],
      ["\x1b[999999999C!", `${" ".repeat(1000)}!`],
      ["a\x1b]no end", "ano end"],
      ["x".repeat(200_000), "x".repeat(200_000)],
    ]
  ) assert.equal(plainText(text), shown);
  assert.throws(() => plainText(1), /text must be a string/);
});

test("plainText applies redraws of several lines, and jumps to other rows", () => {
  const frames = Array.from({ length: 300 }, (_, at) => `a ${at}\nb ${at}\n`);
  for (
    const [text, shown] of [
      [`top\n${frames.join("\x1b[2A")}`, "top\na 299\nb 299\n"],
      ["one\ntwo\nthree\x1b[2F\x1b[Jnew\n", "new\n"],
      // Ink erases its last frame line by line.
      ["a\nb\nc\n" + "\x1b[2K\x1b[1A".repeat(3) + "\x1b[2K\x1b[Gd\n", "d\n"],
      ["a\nb\n\x1b[2A\x1b[Kc\x1b[2B\rd", "c\nb\nd"],
      ["\x1b[4;1Hyes\x1b[5;1Hno\n", "yes\nno\n"],
      ["go\none\x1b[5;1Htwo", "go\none\ntwo"],
      ["\x1b[2;1Ha\x1b[2;4Hb\x1b[9dc", "a  b\n    c"],
      ["old\n\x1b[H\x1b[Jnew", "old\nnew"],
      ["old\x1b[2Jnew", "old\nnew"],
      ["a\x1b7\x1b[24;1Hstatus\x1b8b\n", "a\nstatus\nb\n"],
      ["a\x1b7\nb\x1b8c", "ac\nb"],
      ["a\x1b[999Ab", "ab"],
      ["done\r\n\x1b[999B\x1b[999C\x1b[6n", "done\n"],
      ["10\x1b[8b\n\x1b[3b😀\x1b[b", "1000000000\n😀😀"],
      [`${"\x1b[999C".repeat(16_000)}x`, `${" ".repeat(1000)}x`],
      [`x\r${"\x1b[999@".repeat(4000)}y`, `y${" ".repeat(16_383)}`],
      [
        `first\n${"\n".repeat(999)}\x1b[9999Ax`,
        `first\n${"\n".repeat(744)}x\n`,
      ],
    ]
  ) assert.equal(plainText(text), shown);
});

test("a line that is redrawn after a flush comes again, and no other", () => {
  let shown = "";
  const renderer = new PlainTextRenderer((text) => shown += text);
  const after = (text) => {
    shown = "";
    renderer.write(text);
    renderer.page.flush();
    return shown;
  };
  assert.equal(after("a 1\nb 1\n"), "a 1\nb 1\n");
  assert.equal(after("\x1b[2A\x1b[Ja 1\nb 2\n"), "b 2\n");
  assert.equal(after("c"), "c");
  assert.equal(after("d\n".repeat(300)), "d\n".repeat(300));
});

test("plainText agrees with xterm.js, however the text is cut", async () => {
  // deno-fmt-ignore
  const parts = [
    "a", "bc", "def", " ", "é", "\r", "\b", "\r\n", "\x1b[K", "\x1b[1K", "\x1b[2K", "\x1b[31m",
    "\x1b[2C", "\x1b[3D", "\x1b[4G", "\x1b[P", "\x1b[2X", "\x1b[2@", "\x1b[J",
    "\r\n", "\x1b[A", "\x1b[2A", "\x1b[F", "\x1b[B", "\x1b[E", "\x1b[L", "\x1b[M",
  ];
  for (let seed = 1; seed <= 200; seed++) {
    const random = seeded(seed);
    const text = Array.from({ length: 30 }, () => random.pick(parts)).join("");
    const xterm = new Terminal({ cols: 200, rows: 31, allowProposedApi: true });
    xterm.loadAddon(new UnicodeGraphemesAddon());
    xterm.input("");
    await new Promise((resolve) => xterm.write(text, resolve));
    const rows = Array.from(
      { length: 31 },
      (_, row) => xterm.buffer.active.getLine(row).translateToString(),
    );
    let shown = "";
    const scroller = new PlainTextRenderer((lines) => shown += lines);
    for (let at = 0; at < text.length;) {
      scroller.write(text.slice(at, at += 1 + random(9)));
    }
    scroller.end();
    const trim = (text) => text.replace(/ +$/gm, "").trimEnd();
    assert.equal(trim(shown), trim(rows.join("\n")), `seed ${seed}`);
    assert.equal(plainText(text), shown, `seed ${seed}`);
  }
});

test("plainText keeps its last text after moves of any size", () => {
  for (let seed = 1; seed <= 300; seed++) {
    const random = seeded(seed);
    const text = Array.from({ length: 12 }, () => {
      const count = random.pick([1, 2, 255, 256, 300, 999]);
      const final = random.pick([..."ABEFHLMJsu\n"]);
      return final === "\n" ? "a\n".repeat(count) : `\x1b[${count}${final}`;
    }).join("");
    assert.match(plainText(`${text}last`), /last/, `seed ${seed}`);
  }
});
