// What a hand-over looks for in the keys, and what it undoes in the terminal.
import { EscapeKey } from "../../../lib/text/escape_key.ts";
import { Scanner } from "../../../lib/text/scanner.ts";
import { assert, bytes, test } from "../../support/harness.ts";

test("the escape key is found in each encoding, and only as a whole key", () => {
  for (
    const [key, typed, place] of [
      ["Ctrl+]", "ab\x1dc", 2],
      ["Ctrl+]", "a\x1b[93;133u", 1],
      ["Ctrl+]", "\x1b[93:125;5:1u", 0],
      ["Ctrl+]", "\x1b[93;5:3u", 9],
      ["Ctrl+]", "\x1b[27;5;93~", 0],
      ["Ctrl+]", "\x1b[200~\x1d\x1b[201~\x1d", 13],
      ["~", "\x1b[3~~", 4],
      ["é", "èé", 2],
      ["Escape", "\x1b[A\x1bx\x1b", 5],
      ["F1", "x\x1b[1;65P", 1],
    ]
  ) assert.equal(new EscapeKey(key).findIn(bytes(typed)), place, typed);
});

test("a paste hides the escape key only until its end, wherever reads cut it", () => {
  const typed = bytes("\x1b[200~a\x1db\x1b[201~\x1d");
  for (let cut = 2; cut < typed.length; cut++) {
    const key = new EscapeKey("Ctrl+]");
    assert.equal(key.findIn(typed.subarray(0, cut)), cut);
    assert.equal(key.findIn(typed.subarray(cut)), typed.length - 1 - cut);
  }
});

test("each mode that is left on is undone, however the output is cut", () => {
  for (
    const [output, undone] of [
      ["\x1b[?1h\x1b=", "\x1b>\x1b[?1l"],
      ["\x1b=\x1b(0\x1b>\x1b(B\x1b[4h\x1b[4l", ""],
      ["\x1b(0\x1b)0\x0e", "\x0f\x1b(B"],
      ["\x1b[4h\x1b[?5;2048h\x1b[6 q", "\x1b[0 q\x1b[?2048l\x1b[?5l\x1b[4l"],
      ["\x1b[>1u\x1b[?1049h\x1b[>1u\x1b[<u\x1b[?1049l", "\x1b[<1u"],
      ["\x1b[>1u\x1b[?1049h\x1b[>1u\x1b[>3u", "\x1b[<2u\x1b[?1049l\x1b[<1u"],
      ["\x1b[=1u", "\x1b[=0u"],
      ["\x1b]0;unfinished", ""],
      ["\x1b[?1049;1h\x1b[>1u\x1bc\x1b[?25l", "\x1b[?25h"],
      ["\x1b[?1049h\x1b[?47l", ""],
      ["\x1b[31m\x1b[?1049h\x1b[m", "\x1b[?1049l"],
      ["\x1b]8;;file:///\x07open", "\x1b]8;;\x1b\\"],
    ]
  ) {
    const [scanner, other] = [new Scanner(), new Scanner()];
    for (const byte of bytes(output)) scanner.scan(Uint8Array.of(byte));
    assert.equal(scanner.modes.undo(), undone, output);
    other.scan(bytes(scanner.modes.redo() + undone));
    assert.equal(other.modes.undo(), "", output);
  }
});
