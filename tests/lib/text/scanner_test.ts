import { Scanner } from "../../../lib/text/scanner.ts";
import { keySequence } from "../../../lib/text/keys.ts";
import { Expect } from "../../../lib/expect/mod.ts";
import { assert, bytes, test } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";
import { replaying } from "../../support/replay.ts";

const TEXTS = [
  "a",
  "bc",
  "é",
  "─",
  "😀",
  "\r\n",
  "[",
  "]",
  "\\",
  "m",
  "\x07",
  "0;",
];
// deno-fmt-ignore
const SEQUENCES = [
  "\x1b[m", "\x1b[38;2;1;2;3m", "\x1b[?25l", "\x1b[2 q", "\x1b]0;tïtle\x07",
  "\x1b]8;;http://x/[m\x1b\\", "\x1bP+q\x07544e\x1b\\", "\x1b_Gdata\x1b\\", "\x1b(B",
  "\x1b=", "\x1b7", "\x1b[12\x18", "\x9b1m", "\x9d0;t\x9c",
  "\x1b]1337;File=inline=1:QUJD\r\nREVG\r\n\x07", "\x1bP0;1q#0~~-\r\n#1??\x1b\\",
];

const strip = (text) => new Scanner().scan(bytes(text)).text;

/** A terminal that gives `data` in random pieces. */
function inPieces(data, random) {
  const pieces = [];
  for (let at = 0; at < data.length;) {
    pieces.push(data.slice(at, at += 1 + random(random.pick([1, 4, 400]))));
  }
  return replaying(pieces);
}

test("stripping and literal matching do not depend on how the output is cut", async () => {
  for (let seed = 1; seed <= 300; seed++) {
    const random = seeded(seed);
    const parts = Array.from(
      { length: 60 },
      () => random.pick(random(3) ? TEXTS : SEQUENCES),
    );
    const texts = parts.filter((part) => TEXTS.includes(part));
    const start = random(texts.length - 3);
    const pattern = texts.slice(start, start + 1 + random(3)).join("");
    const wanted = texts.join("").split(pattern);

    const session = new Expect(await inPieces(bytes(parts.join("")), random));
    const seen = [];
    while (seen.length < wanted.length - 1) {
      seen.push((await session.expect(pattern)).before);
    }
    seen.push(await session.expectEnd());
    assert.deepEqual(seen, wanted, `seed ${seed}`);
  }
});

test("a control character acts inside a sequence", () => {
  assert.equal(strip("a\x1b[1\n;2mb"), "a\nb");
});

test("the cursor key mode follows DECCKM and resets", () => {
  const scanner = new Scanner();
  const steps = [
    ["\x1b[?1h", true],
    ["\x1b[?12l\x1b[1l", true],
    ["\x1b[?25;1l", false],
    ["\x1b[?1049h", false],
    ["\x1b[?1;7h", true],
    ["\x1bc", false],
    ["\x1b[?1h\x1b[!p", false],
  ];
  for (const [sequence, mode] of steps) {
    scanner.scan(bytes(sequence));
    assert.equal(
      scanner.modes.applicationCursor,
      mode,
      JSON.stringify(sequence),
    );
  }
});

test("keys are what xterm sends", () => {
  // deno-fmt-ignore
  const keys = {
    Enter: "\r", Tab: "\t", Backspace: "\x7f", Escape: "\x1b", Space: " ", q: "q",
    "+": "+", "😀": "😀", Insert: "\x1b[2~", Delete: "\x1b[3~", PageUp: "\x1b[5~",
    PageDown: "\x1b[6~", F1: "\x1bOP", F4: "\x1bOS", F5: "\x1b[15~", F6: "\x1b[17~",
    F11: "\x1b[23~", F12: "\x1b[24~", "Ctrl+C": "\x03", "Ctrl+d": "\x04",
    "Ctrl+Space": "\0", "Ctrl+\\": "\x1c", "Ctrl+/": "\x1f", "Ctrl+Backspace": "\b",
    "Alt+b": "\x1bb", "Ctrl+Alt+h": "\x1b\b", "Shift+a": "A", "Shift+Tab": "\x1b[Z",
    "Ctrl+Left": "\x1b[1;5D", "Ctrl+Shift+Up": "\x1b[1;6A", "Shift+F1": "\x1b[1;2P",
    "Alt+Delete": "\x1b[3;3~",
  };
  for (const [key, sequence] of Object.entries(keys)) {
    assert.deepEqual([keySequence(key, false), keySequence(key, true)], [
      sequence,
      sequence,
    ], key);
  }
  const cursor = (mode) =>
    ["Up", "Down", "Right", "Left", "Home", "End"].map((key) =>
      keySequence(key, mode)
    );
  assert.deepEqual(
    cursor(false),
    [..."ABCDHF"].map((letter) => `\x1b[${letter}`),
  );
  assert.deepEqual(
    cursor(true),
    [..."ABCDHF"].map((letter) => `\x1bO${letter}`),
  );
});

test("long images and links are stripped, and a cut-off image is text from the next text", () => {
  const data = "QUJD".repeat(500_000);
  const wrapped = data.replace(/.{76}/g, "$&\r\n");
  for (
    const string of [
      `]8;;data:${data}`,
      `_Ga=T;${data}`,
      `]1337;File=:${wrapped}`,
      `]52;c;${wrapped}`,
    ]
  ) {
    assert.ok(strip(`a\x1b${string}\x1b\\b`) === "ab");
  }
  assert.equal(
    strip("\x1b]1337;File=:QUJD\r\nit failed\r\n$ "),
    "1337;File=:QUJD\r\nit failed\r\n$ ",
  );
});

test("a stray string gives its text back when another sequence breaks it off", () => {
  assert.equal(strip("a\u009d READY \x1b[0m!"), "a READY !");
  assert.equal(strip("\u0090quit\nREADY\n"), "quit\nREADY\n");
  assert.equal(strip("a\x1bPtmux;\x1b\x1b]0;title\x07\x1b\\b"), "ab");
});
