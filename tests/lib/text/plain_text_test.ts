import { plainText } from "../../../lib/expect/mod.ts";
import { assert, test } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

test("plainText gives what a scrolling terminal shows", () => {
  for (
    const [text, shown] of [
      ["\x1b[1ma\x1b[m\tb\r\n\x1b]0;title\x07c\x07\n", "a\tb\nc\n"],
      ["ab\x1fc\0\rA", "Ab\x1fc\0"],
      ["10%\r100%\r\n", "100%\n"],
      ["longer\rab", "abnger"],
      ["longer\r\x1b[Kab", "ab"],
      ["longer\x1b[2K\rab", "ab"],
      ["abc\b\b\x1b[1K", "  c"],
      ["a\b\b\bb_\bc", "bc"],
      ["a\r\r\nb\r", "a\nb"],
      ["ab\t\b\b\b\b\b\bc", "abc     "],
      ["abcdefghijkl\r\tX", "abcdefghXjkl"],
      ["a\tb\rc", "c\tb"],
      ["a\fb\x1b[Ec", "a\nb\nc"],
      ["日本\rab", "ab本"],
      ["😀e\u0301\bx", "😀x"],
      ["kept\x1b[H\x1b[2J\n", "kept\n"],
      ["\x1b[999999999C!", `${" ".repeat(79)}!`],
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
      ["old\x1b[2J\rnew", "old\nnew"],
      ["a\x1b7\x1b[24;1Hstatus\x1b8b\n", "a\nstatus\n b\n"],
      ["a\x1b7\nb\x1b8c", "ac\nb"],
      ["a\x1b[999Ab", "ab"],
      ["done\r\n\x1b[999B\x1b[999C\x1b[6n", "done\n"],
      ["10\x1b[8b\n\x1b[3b😀\x1b[b", "1000000000\n😀😀"],
      [`${"\x1b[999C".repeat(16_000)}x`, `${" ".repeat(79)}x`],
      [`x\r${"\x1b[999@".repeat(4000)}y`, "y"],
      [
        `first\n${"\n".repeat(999)}\x1b[9999Ax`,
        `first\n${"\n".repeat(744)}x\n`,
      ],
    ]
  ) assert.equal(plainText(text), shown);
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

test("a redraw of a wrapped line erases no line above it", () => {
  const frame = (mark) => `${mark} ${"x".repeat(103)}`;
  const text = `one\ntwo\n${
    [..."abc"].map(frame).join("\x1b[G\x1b[K\x1b[A\x1b[K")
  }`;
  assert.equal(plainText(text), `one\ntwo\n${frame("c")}`);
  assert.equal(
    plainText(`one\n${"x".repeat(30)}\x1b[A\rX`, { cols: 20 }),
    `one\nX${"x".repeat(29)}`,
  );
  assert.throws(() => plainText("", { cols: 0 }), RangeError);
  assert.throws(() => plainText("", { columns: 9 }), TypeError);
});

test("a line that is erased just before its newline is kept", () => {
  assert.equal(plainText("\x1b[31m\x1b[Kb=2\r\x1b[m\x1b[K\r\nc"), "b=2\nc");
  assert.equal(plainText(`${"b".repeat(99)}\r\x1b[K\n`), `${"b".repeat(99)}\n`);
  assert.equal(plainText("a\nb\x1b[A\r\x1b[K\n"), "\nb");
});

test("no input gives more than 200 times its length", () => {
  // deno-fmt-ignore
  for (const unit of [
    "\x1b[255Bx", "\x1b[H\x1b[255Bx\x1bc", "x\x1b[999b", "\x1b[999b", "\x1b[999Cx\n", "\x1b[255S",
    "\x1b[255Lx\n", "\x1bDx", "\x1b[999@x\n", "\0", "\t", "\u0301", "é\x1b[D日",
  ]) {
    const text = `x${unit.repeat(2000)}`;
    assert.ok(plainText(text).length <= 200 * text.length, JSON.stringify(unit));
  }
  assert.ok(plainText("\x1b[255Bx".repeat(40_000)).length < 50_000);
});
