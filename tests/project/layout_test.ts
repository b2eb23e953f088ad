// The rules of docs/architecture.md that the imports can show.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { assert, test } from "./support/harness.ts";
import { ROOT } from "./support/script.ts";

/** What each part may import from outside itself. */
const ALLOWED = {
  "ffi": /^$/,
  "io": /^ffi\/mod\.ts$/,
  "pty": /^(ffi\/mod\.ts|io\/.*)$/,
  "mod.ts": /^(ffi\/mod\.ts|pty\/.*)$/,
  "internal.ts": /^(ffi\/mod\.ts|(io|pty)\/.*)$/,
  "expect": /^(mod|internal)\.ts$/,
  "shell": /^((mod|internal)\.ts|expect\/.*)$/,
  "screen": /^((mod|internal)\.ts|expect\/.*)$/,
  "record": /^(mod|internal)\.ts$/,
  "compat": /^(mod|internal)\.ts$/,
};

const filesOf = (path) =>
  statSync(`${ROOT}/${path}`).isFile()
    ? [path]
    : readdirSync(`${ROOT}/${path}`).flatMap((name) =>
      filesOf(`${path}/${name}`)
    );
const imports = new Map(
  Object.keys(ALLOWED).flatMap(filesOf).filter((file) => file.endsWith(".ts"))
    .map((file) => [
      file,
      [
        ...readFileSync(`${ROOT}/${file}`, "utf8").matchAll(
          / from "(\.[^"]*)";/g,
        ),
      ]
        .map(([, path]) => join(dirname(file), path)),
    ]),
);
const partOf = (file) => file.split("/")[0];

test("each part imports only what it may", () => {
  const strays = [...imports].flatMap(([file, targets]) =>
    targets.filter((target) =>
      partOf(target) !== partOf(file) && !ALLOWED[partOf(file)].test(target)
    )
      .map((target) => `${file} imports ${target}`)
  );
  assert.ok(imports.get("mod.ts").length > 0);
  assert.deepEqual(strays, []);
});

test("no imports form a cycle", () => {
  const isClear = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].join(" > "));
    if (isClear.has(file)) return;
    for (const target of imports.get(file)) visit(target, [...trail, file]);
    isClear.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
});
