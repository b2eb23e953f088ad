import { HeadAndTail } from "../../../lib/text/cut.ts";
import { assert, test } from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";

test("a cut counts every character, and splits neither one nor a line that fits", () => {
  for (let seed = 1; seed <= 600; seed++) {
    const random = seeded(seed);
    const most = random(random.pick([30, 3000]));
    const kept = new HeadAndTail(most + random(9));
    const hasLines = seed % 2 === 0;
    const parts = hasLines
      ? ["a\n", "bcd\n", "😀\n", "\n"]
      : ["a", "bcd", "😀", ""];
    const pieces = Array.from(
      { length: random(60) },
      () => random.pick(parts).repeat(random.pick([1, 1, 2000])),
    );
    for (const piece of pieces) kept.add(piece);
    const text = pieces.join("");
    const { output, dropped } = kept.take(most);
    const [marked, count = 0, tail = ""] = output.split(
      /\[(\d+) characters cut\]\n/,
    );
    const head = marked.slice(0, text.length - dropped - tail.length);
    const facts = [
      Number(count) === dropped && output.isWellFormed(),
      text.startsWith(head) && text.endsWith(tail) &&
      marked.length - head.length <= 1,
      text.length - dropped <= most &&
      text.length - dropped >= Math.min(text.length, most - 8),
      !hasLines || most < 8 ||
      (head === marked && `\n${text}`.endsWith(`\n${tail}`)),
    ];
    assert.deepEqual(facts, [true, true, true, true], `seed ${seed}`);
  }
});
