// Both styles of console output, as Microsoft's console was seen to send them.
import { Expect } from "../../../lib/expect/mod.ts";
import { backend } from "../../../ffi/mod.ts";
import { trimStart, withoutInputMode } from "../../../ffi/windows/start_up.ts";
import { render } from "../../../lib/text/plain_text.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { assert, bytes, test, WINDOWS } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";
import { replaying } from "../../support/replay.ts";

const REDRAWN =
  "\x1b[?9001h\x1b[?1004h\x1b[2J\x1b[m\x1b[Hgo\r\none\x1b[5;1Htwo";
const PASSED = "\x1b[1t\x1b[c\x1b[?1004h\x1b[?9001hgo\r\none\r\n\r\n\r\ntwo";

const consoleText = (output, size) => render(output, size, true);
const SIZE = { cols: 40, rows: 10 };
const START = "\x1b[2J\x1b[m\x1b[H";
/** More lines than the window has. */
const TALL = Array.from({ length: 25 }, (_, at) => `line ${at}\r\n`).join("");

/** Gives what an `Expect` sees of these chunks from a console. */
async function expected(...texts) {
  const pty = await replaying(texts, SIZE);
  const { has } = backend();
  has.exactOutput = false;
  const session = new Expect(pty);
  has.exactOutput = true;
  return await session.expectEnd();
}

/** On Windows, nothing but a console can write to a terminal. */
const REPLAYS = { skip: WINDOWS };

test(
  "a console's two styles give the same text and screen",
  REPLAYS,
  async () => {
    for (const output of [REDRAWN, PASSED]) {
      assert.equal(consoleText(bytes(output), SIZE), "go\none\n\n\ntwo");
      await new Expect(await replaying([output], SIZE)).expect(
        /^go\s+one\s+two$/,
      );
      await using screen = new Screen(await replaying([output], SIZE));
      assert.equal(await screen.waitForEnd(), "go\none\n\n\ntwo");
    }
  },
);

test("a console's redraw after a resize adds no text", () => {
  const output =
    "\x1b[2J\x1b[Hgo\r\nonce\r\n\x1b[8;10;40t\x1b[Hgo\x1b[K\r\nonce\x1b[K\r\n\x1b[K\x1b[3;1H";
  assert.equal(consoleText(bytes(output), SIZE), "go\nonce\n");
});

test("only the console's own first query is taken out", () => {
  const trim = (text) => {
    const { rest, hasQuery } = trimStart(bytes(text));
    return [new TextDecoder().decode(rest), hasQuery];
  };
  assert.deepEqual(trim(PASSED), [
    "\x1b[1t\x1b[?1004hgo\r\none\r\n\r\n\r\ntwo",
    true,
  ]);
  assert.deepEqual(trim("\x1b[?9001hé\x1b[c"), ["é\x1b[c", false]);
});

test("a console's start may come in two chunks", () => {
  const parts = ["\x1b[1t", "\x1b[c\x1b[?1004h\x1b[?9001h", "text"];
  assert.deepEqual(parts.map((part) => trimStart(bytes(part)).isOver), [
    false,
    true,
    true,
  ]);
});

test("a console's later requests for its input mode are taken out too", () => {
  const chunk = bytes("é\x1bc\x1b[?1004h\x1b[?9001ha\x1b[?9001h\x1b[?900");
  assert.equal(
    new TextDecoder().decode(withoutInputMode(chunk)),
    "é\x1bc\x1b[?1004ha\x1b[?900",
  );
});

test("a console's text follows scrolling and wrapping", () => {
  const full = `${"a".repeat(39)}B`;
  const tall = TALL.replaceAll("\r", "");
  for (
    const [output, text] of [
      [`${TALL}\x1b[10;1Hdone\r\n`, `${tall}done\n`],
      [`${TALL}${full}\r\n\x1b[9;40HBtail\r\nnext`, `${tall}${full}tail\nnext`],
      [`${TALL}${full}\r\nnext`, `${tall}${full}\nnext`],
      [`${"x".repeat(100)}\x1b[5;1Htwo`, `${"x".repeat(100)}\n\ntwo`],
      [`${"a".repeat(39)}日本\ta`, `${"a".repeat(39)}日本\ta`],
      ["one\x1b[2J\x1b[Htwo\x1bcthree", "one\ntwo\nthree"],
    ]
  ) assert.equal(consoleText(bytes(START + output), SIZE), text);
});

test("a console's text ends with what a Screen shows", REPLAYS, async () => {
  for (let seed = 1; seed <= 200; seed++) {
    const random = seeded(seed);
    const step = () =>
      random.pick([
        "abcdefghij".repeat(9).slice(random(90)),
        "word\r\n",
        `\x1b[${1 + random(12)};${1 + random(42)}H`,
        `\x1b[${random(5)}${random.pick([..."ABCDG"])}`,
        `\r\x1b[${random(30)}C\x1b[${random.pick([..."KXPLM"])}`,
        random.pick([..."\r\n\b"]),
      ]);
    const output = START + TALL + Array.from({ length: 40 }, step).join("");
    await using screen = new Screen(await replaying([output], SIZE));
    // A Screen gives rows, so this compares all but the blanks.
    const shown = (await screen.waitForEnd()).replace(/\s/g, "");
    const text = consoleText(bytes(output), SIZE).replace(/\s/g, "");
    assert.equal(text.slice(-shown.length), shown, `seed ${seed}`);
    assert.ok(text.startsWith("line0line1"));
  }
});

test(
  "Expect sees the space that ends a console's prompt, once",
  REPLAYS,
  async () => {
    const prompt = `${START}Delete it?\x1b[1C\x1b]0;title\x07\x1b[?25h`;
    assert.equal(await expected(prompt), "Delete it? ");
    assert.equal(await expected(prompt, "\x1b[m", "y"), "Delete it? y");
    assert.equal(await expected("a\x1b[9X\x1b[9C\r\nb"), "a\r\nb");
  },
);

test(
  "Expect joins a line that a console wraps as it scrolls",
  REPLAYS,
  async () => {
    const start = `${TALL}${"a".repeat(36)}`;
    for (
      const [first, second, text] of [
        ["need", "\r\n\x1b[9;40Hdle\r\n", "needle\r\n"],
        ["need", "\x1b[?25l\r\n\n\x1b[8;40H\x1b[1mdle", "needle"],
        ["日本", "\r\n\x1b[9;39H本語", "日本語"],
        // A full row can also be a whole line.
        ["need", "\r\n", "need\r\n"],
        ["need", "\r\n\x1b[1mle", "need\r\nle"],
        ["need", "\r\n\x1b[3Cle", "need\r\n   le"],
      ]
    ) {
      assert.equal(await expected(start + first, second), start + text);
      assert.equal(await expected(start + first + second), start + text);
    }
  },
);
