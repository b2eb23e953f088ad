// The rules of docs/architecture.md that the imports can show.
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { assert, test } from "../support/harness.ts";
import { ROOT } from "../support/script.ts";

const RUNTIME = ["ffi/libc/error.ts", "ffi/runtime/"];
const LIBC = [...RUNTIME, "ffi/libc/"];
const UNIX = [...LIBC, "ffi/backend.ts", "ffi/unix/"];
const SYSTEMS = [...UNIX, "ffi/linux/", "ffi/bsd/"];
const BASE = ["ffi/mod.ts", "lib/validate.ts"];
const CORE = [...BASE, "lib/io/", "lib/sandbox/", "lib/pty/"];
const SHARED = [...BASE, "lib/io/", "lib/pty/", "lib/text/", "lib/drive/"];

/** What each folder or file may import from outside itself. */
const ALLOWED = {
  "ffi/libc/error.ts": [],
  "ffi/runtime/": ["ffi/libc/error.ts"],
  "ffi/libc/": [...RUNTIME, "ffi/platform.ts"],
  "ffi/backend.ts": UNIX,
  "ffi/unix/": [...LIBC, "ffi/backend.ts", "ffi/os.ts", "ffi/platform.ts"],
  // Of Unix, it takes only the types that describe a spawn.
  "ffi/windows/": [...UNIX, "ffi/platform.ts"],
  "ffi/current.ts": [...UNIX, "ffi/windows/", "ffi/platform.ts"],
  "ffi/linux/": UNIX,
  "ffi/bsd/": UNIX,
  // Only these three name every system.
  "ffi/platform.ts": SYSTEMS,
  "ffi/os.ts": SYSTEMS,
  "ffi/sandbox.ts": [...SYSTEMS, "ffi/platform.ts"],
  "ffi/mod.ts": [...UNIX, "ffi/current.ts", "ffi/os.ts", "ffi/sandbox.ts"],
  "ffi/posix.ts": [...UNIX, "ffi/current.ts", "ffi/platform.ts"],
  "lib/validate.ts": ["ffi/mod.ts"],
  "lib/io/": ["ffi/mod.ts"],
  "lib/sandbox/": [...BASE, "lib/io/"],
  "lib/pty/": CORE,
  "lib/text/": BASE,
  "lib/drive/": SHARED,
  "lib/run/": SHARED,
  "lib/expect/": SHARED,
  "lib/shell/": SHARED,
  "lib/screen/": SHARED,
  "lib/record/": SHARED,
  "lib/node_pty/": SHARED,
  "mod.ts": ["ffi/mod.ts", "lib/sandbox/", "lib/pty/", "lib/run/"],
};

const read = (file) => readFileSync(`${ROOT}/${file}`, "utf8");
const filesOf = (path) =>
  statSync(`${ROOT}/${path}`).isFile()
    ? [path]
    : readdirSync(`${ROOT}/${path}`).flatMap((name) =>
      filesOf(`${path}/${name}`)
    );
/** Each published source file, and the files that it imports. */
const imports = new Map(
  JSON.parse(read("deno.json")).publish.include.flatMap(filesOf)
    .filter((file) => file.endsWith(".ts"))
    .map((file) => [
      file,
      [...read(file).matchAll(/(?: from |\bimport[ (])"(\.[^"]*)"/g)]
        .map(([, path]) => join(dirname(file), path)),
    ]),
);
const partOf = (file) =>
  Object.keys(ALLOWED).find((part) => file.startsWith(part));

test("each source file belongs to a part of the layout", () => {
  assert.deepEqual([...imports.keys()].filter((file) => !partOf(file)), []);
});

test("each part imports only what it may", () => {
  const strays = [...imports].flatMap(([file, targets]) =>
    targets.filter((target) =>
      partOf(target) !== partOf(file) &&
      !ALLOWED[partOf(file)].includes(partOf(target))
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
