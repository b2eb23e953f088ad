// The page, against the emulator that `Screen` uses.
import process from "node:process";
import { addGuards } from "../../../lib/screen/guards.ts";
import { useGraphemes } from "../../../lib/screen/widths.ts";
import { Terminal } from "../../../lib/screen/xterm.ts";
import { News } from "../../../lib/text/news.ts";
import { Page } from "../../../lib/text/page.ts";
import { plainText } from "../../../lib/text/plain_text.ts";
import { Scanner } from "../../../lib/text/scanner.ts";
import { ADDED, NARROW, nextGlyph } from "../../../lib/text/width.ts";
import { assert, bytes, test } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

const SEEDS = Number(process.env.PTY_TEST_PAGE_SEEDS ?? 400);

function emulate(output, size) {
  const xterm = new Terminal({
    ...size,
    scrollback: 9999,
    allowProposedApi: true,
  });
  useGraphemes(xterm);
  addGuards(xterm, () => {});
  // After input, xterm.js renders at once.
  xterm.input("");
  xterm.write(output);
  return xterm;
}

/** The emulator's lines, with its scrollback and with wraps undone. */
function shownBy({ buffer: { active } }) {
  let text = "";
  for (let row = 0; row < active.length; row++) {
    const line = active.getLine(row);
    text += (row > 0 && !line.isWrapped ? "\n" : "") +
      line.translateToString(true);
  }
  return text;
}

function inChunks(output, size, random, isExact) {
  let text = "";
  const [data, scanner] = [bytes(output), new Scanner()];
  const page = new Page(size, (gone) => text += gone, isExact);
  for (let at = 0; at < data.length;) {
    page.write(
      scanner.scan(data.slice(at, at += 1 + random(random.pick([2, 30, 999])))),
    );
  }
  page.end();
  return text;
}

/** Blanks do not count: the two keep tabs, and the blanks of an erase, differently. */
const linesOf = (text) => text.replace(/[ \t]/g, "").trim().split("\n");

function randomCase(seed, withJumps) {
  const random = seeded(seed);
  const size = {
    cols: 2 + random(random.pick([9, 100])),
    rows: 2 + random(12),
  };
  const count = () => random.pick(["", 1, 2, random(size.cols), 999]);
  const glyphs = [..."abcdefgh é─日本😀", "e\u0301", "👍🏽", "👨‍💻"];
  const text = () =>
    Array.from(
      { length: 1 + random(random.pick([4, 2 * size.cols])) },
      () => random.pick(glyphs),
    ).join("");
  const steps = [
    text,
    text,
    () => Array.from({ length: random(30) }, () => `${text()}.\r\n`).join(""),
    () => `${text()}\x1b[m\x1b[K${text()}.\r\n`.repeat(random(9)),
    // The dot keeps an erase from coming just before the newline.
    () => `${text()}.\r\n`,
    () =>
      random.pick([
        "\r",
        "\b",
        "\t",
        "\x1b[1;31m",
        "\x1b7",
        "\x1b8",
        "\x1bM",
        "\x1bD",
      ]),
    () => `\x1b[${random(3)}K`,
    () => `\x1b[${count()}${random.pick([..."AABCDEFG"])}`,
    () => random.pick([`\x1b[${count()}${random.pick([..."XP@L"])}`, "\x1b[J"]),
    // The emulator would join the rest of a deleted line to the line above.
    () => `\x1b[${count()}M\x1b[2K`,
    ...withJumps ? [() => `\x1b[${random(14)};${count()}H`] : [],
  ];
  const output = Array.from({ length: 40 }, () => random.pick(steps)()).join(
    "",
  );
  return { random, size, output };
}

for (const isExact of [false, true]) {
  test(`a page${isExact ? " for a console" : ""} has the emulator's lines, however the output is cut`, () => {
    for (let seed = 1; seed <= SEEDS; seed++) {
      const { random, size, output } = randomCase(seed, isExact);
      const text = inChunks(output, size, random, isExact);
      assert.deepEqual(
        linesOf(text),
        linesOf(shownBy(emulate(output, size))),
        `seed ${seed}`,
      );
    }
  });
}

test("a jump or a clear loses nothing that the emulator still shows", () => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = seeded(seed);
    const size = { cols: 20 + random(60), rows: 3 + random(9) };
    // No character comes twice, so each can be looked for.
    let code = 0x4e00;
    const text = () =>
      Array.from({ length: random(30) }, () => String.fromCharCode(code++))
        .join("");
    const steps = [
      text,
      () => `${text()}\r\n`,
      () => `\x1b[${random(12)};${random(30)}H`,
      () => `\x1b[${random(3)}${random.pick([..."ABJK"])}`,
      () =>
        random.pick([
          "\r",
          "\x1b7",
          "\x1b8",
          `\x1b[1;${size.rows - 1}r`,
          "\x1b[r",
        ]),
    ];
    const output = Array.from({ length: 40 }, () => random.pick(steps)()).join(
      "",
    );
    const kept = new Set(inChunks(output, size, random));
    const missing = [...shownBy(emulate(output, size))].filter((one) =>
      one > "~" && !kept.has(one)
    );
    assert.deepEqual(missing, [], `seed ${seed}`);
  }
});

test("no mode, resize or run of unseen characters makes a page lose what is appended", () => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = seeded(seed);
    const size = () => ({ cols: 2 + random(90), rows: 2 + random(9) });
    let [text, wanted] = ["", ""];
    const scanner = new Scanner();
    const page = new Page(size(), (gone) => text += gone);
    for (let step = 0; step < 20; step++) {
      if (random(4) === 0) page.resize(size());
      const piece = random.pick([..."x日\0\u0301\n"])
        .repeat(random(random.pick([3, 100, 2000])));
      wanted += piece;
      const mode = random.pick(["", "\x1b[?7l", "\x1b[?7h"]);
      page.write(scanner.scan(bytes(mode + piece)));
    }
    page.end();
    assert.ok(text === wanted, `seed ${seed}`);
  }
});

test("a redraw for a terminal that has wrapped its rows anew erases no earlier line", () => {
  let text = "";
  const scanner = new Scanner();
  const page = new Page({ cols: 80, rows: 24 }, (gone) => text += gone);
  page.write(scanner.scan(bytes(`one\r\ntwo\r\n${"-".repeat(70)}\r\n`)));
  page.resize({ cols: 30, rows: 24 });
  page.write(scanner.scan(bytes("\x1b[3A\x1b[Jdone\r\n")));
  page.end();
  assert.match(text, /^one\ntwo\n(-+\n)?done\n$/);
});

test("a row that cannot scroll, or that is written to for ever, still ends", () => {
  const count = (text, what) => text.split(what).length - 1;
  for (const filler of ["\0", "\t"]) {
    const text = plainText(`\x1b[1;23r\x1b[999;1H${filler.repeat(9000)}`);
    assert.equal(count(text, filler), 9000);
  }
  const marks = plainText(`abc${"\r\u0301".repeat(5000)}`);
  assert.equal(count(marks, "\u0301"), 5000);
});

test("a line that is redrawn after a reader has had it comes again, and no other", () => {
  let shown = "";
  const [scanner, news] = [new Scanner(), new News()];
  const page = new Page(
    { cols: 10, rows: 4 },
    (...gone) => shown += news.ofGone(...gone),
  );
  const after = (text) => {
    shown = "";
    page.write(scanner.scan(bytes(text)));
    const { lines } = page.lines();
    return shown + news.ofLines(lines);
  };
  assert.equal(after("a 1\nb 1\n"), "a 1\nb 1\n");
  assert.equal(after("\x1b[2A\x1b[Ja 1\nb 2\n"), "b 2\n");
  for (
    const text of [
      "c",
      "x".repeat(25),
      "y".repeat(50),
      "d\n".repeat(300),
      "1 of 2, wrapped",
    ]
  ) {
    assert.equal(after(text), text);
  }
  assert.equal(after("\x1b[A\r2"), "2 of 2, wrapped");
});

test("a character is as wide on a page as on a screen", () => {
  const xterm = emulate("", { cols: 20, rows: 2 });
  // The emulator gives a few East Asian marks a width, and libc does not.
  const ranges = [
    [0xa1, 0x52f],
    [0x2010, 0x2bff],
    [0x3000, 0x3029],
    [0x3041, 0x3096],
    [0x309b, 0x30ff],
    [0x4e00, 0x4eff],
    [0xac00, 0xacff],
    [0xff01, 0xff9d],
    [0x1f300, 0x1faff],
  ];
  const wrong = ranges.flatMap(([first, last]) =>
    Array.from({ length: last - first + 1 }, (_, at) => first + at).filter(
      (code) => {
        const character = String.fromCodePoint(code);
        xterm.input("");
        xterm.write(`\ra${character}`);
        return /\P{Cn}/u.test(character) &&
          xterm.buffer.active.cursorX - 1 !== (nextGlyph(NARROW, code) & ADDED);
      },
    )
  );
  assert.deepEqual(wrong.map((code) => code.toString(16)), []);
});
