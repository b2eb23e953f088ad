// Both styles of console output, as Microsoft's console was seen to send them.
import { consoleText } from "../../../drive/plain_text.ts";
import { Expect } from "../../../expect/mod.ts";
import { trimStart } from "../../../ffi/windows/start_up.ts";
import { Screen } from "../../../screen/mod.ts";
import { assert, bytes, test } from "../../support/harness.ts";

const REDRAWN =
  "\x1b[?9001h\x1b[?1004h\x1b[2J\x1b[m\x1b[Hgo\r\none\x1b[5;1Htwo";
const PASSED = "\x1b[1t\x1b[c\x1b[?1004h\x1b[?9001hgo\r\none\r\n\r\n\r\ntwo";

function replaying(text) {
  const chunks = [bytes(text)];
  return {
    size: { cols: 40, rows: 10 },
    read: () => Promise.resolve(chunks.shift() ?? null),
    write: () => Promise.resolve(),
    observe: () => ({ [Symbol.dispose]() {} }),
    closed: true,
  };
}

test("a console's two styles give the same text and screen", async () => {
  for (const output of [REDRAWN, PASSED]) {
    assert.equal(consoleText(bytes(output)), "go\none\n\n\ntwo");
    await new Expect(replaying(output)).expect(/^go\s+one\s+two$/);
    await using screen = new Screen(replaying(output));
    assert.equal(await screen.waitForEnd(), "go\none\n\n\ntwo");
  }
});

test("a console's redraw after a resize adds no text", () => {
  const output =
    "\x1b[2J\x1b[Hgo\r\nonce\r\n\x1b[8;10;40t\x1b[Hgo\x1b[K\r\nonce\x1b[K\r\n\x1b[K\x1b[3;1H";
  assert.equal(consoleText(bytes(output)), "go\nonce\n");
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
