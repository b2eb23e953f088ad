// The manual's links, and the source files that it names, must exist.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { assert, test } from "../support/harness.ts";
import { ROOT } from "../support/script.ts";

const PAGES = [
  "README.md",
  "CHANGELOG.md",
  "CONTRIBUTING.md",
  ...readdirSync(`${ROOT}/docs`).filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(`${ROOT}/${page}`, "utf8");
const anchorsOf = (page) =>
  Array.from(
    read(page).matchAll(/^#+ (.*)/gm),
    ([, title]) =>
      title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
  );

test("each link in the manual leads to a file and a heading", () => {
  const links = PAGES.flatMap((page) =>
    Array.from(
      read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g),
      ([, path, anchor]) => [path ? join(dirname(page), path) : page, anchor],
    )
  );
  assert.ok(links.length > 0);
  assert.deepEqual(
    links.filter(([file, anchor]) =>
      !existsSync(`${ROOT}/${file}`) ||
      (anchor && !anchorsOf(file).includes(anchor))
    ),
    [],
  );
});

test("the programs that start two pages are the examples", () => {
  for (
    const [page, example] of [
      ["docs/testing.md", "examples/tui_test.ts"],
      ["docs/web_terminal.md", "examples/web_terminal/shell.ts"],
    ]
  ) {
    const program = read(example).replace(/^(?:\/\/.*\n)*/, "");
    assert.equal(/```ts.*\n([^]*?)```/.exec(read(page))[1], program);
  }
});

test("each source path that the manual names exists", () => {
  const paths = PAGES.flatMap((page) =>
    read(page).match(
      /\b(?<![/.@-])(?:ffi|lib|io|pty|drive|tests)\/[\w/.]*[\w/]/g,
    ) ??
      []
  );
  assert.ok(paths.length > 0);
  assert.deepEqual(paths.filter((path) => !existsSync(`${ROOT}/${path}`)), []);
});
