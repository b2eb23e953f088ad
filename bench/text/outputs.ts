/** Kinds of output that programs print, as files for `cat`. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { CACHE } from "../../scripts/paths.js";
import { seeded } from "../../tests/support/random.ts";

export const OUTPUTS = [
  "plain",
  "coloured",
  "cjk",
  "progress",
  "fullscreen",
] as const;
export type Output = typeof OUTPUTS[number];

/** Each output ends with this, which is what a wait looks for. */
export const LAST_LINE = "THE END 42";

const random = seeded(1);
const WORDS =
  "the a build test of src/index.ts passed in 12ms warning: unused import at line 204 (retrying)"
    .split(" ");
const PHRASES = [
  "ビルド",
  "が完了しました",
  "警告:",
  "测试通过",
  "文件",
  "빌드 성공",
  "12ms",
  "src/index.ts",
  "、",
];
const words = (from: string[], count: number): string[] =>
  Array.from({ length: count }, () => random.pick(from));
const coloured = (word: string): string =>
  random(3)
    ? word
    : `\x1b[${random.pick(["1", "32", "1;31", "38;5;244"])}m${word}\x1b[0m`;

/** Each gives one line or frame. Some lines are long enough to wrap. */
const PIECES: Record<Output, () => string> = {
  plain: () => `${words(WORDS, 1 + random(18)).join(" ")}\n`,
  coloured: () => `${words(WORDS, 1 + random(18)).map(coloured).join(" ")}\n`,
  cjk: () => `${words(PHRASES, 1 + random(12)).join("")}\n`,
  progress() {
    const done = random(31);
    const bar = `\x1b[36m${"█".repeat(done)}\x1b[0m${"░".repeat(30 - done)}`;
    return `\r\x1b[K${bar} ${done}/30 ${words(WORDS, 3).join(" ")}${
      random(50) ? "" : "\n"
    }`;
  },
  fullscreen() {
    const rows = Array.from(
      { length: 1 + random(23) },
      (_, row) =>
        `\x1b[${row + 1};${1 + random(9)}H${
          words(WORDS, random(8)).map(coloured).join(
            random(2) ? " " : "\x1b[2C",
          )
        }\x1b[K`,
    );
    return `\x1b[?25l${rows.join("")}\x1b[24;63H${
      random(999)
    },1\x1b[9;9H\x1b[?25h`;
  },
};

/** Returns the path of a file with about so many megabytes of that output. */
export function fileOf(output: Output, megabytes: number): string {
  const path = `${CACHE}/bench/${output}-${megabytes}.txt`;
  if (existsSync(path)) return path;
  const pieces: string[] = [];
  for (
    let size = 0;
    size < 1e6;
    size += new TextEncoder().encode(pieces.at(-1)).length
  ) {
    pieces.push(PIECES[output]());
  }
  mkdirSync(`${CACHE}/bench`, { recursive: true });
  writeFileSync(path, `${pieces.join("").repeat(megabytes)}\n${LAST_LINE}\n`);
  return path;
}
