// Other runtimes and systems that can run on Debian x64. Each gives an executable.
import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { installOnDemand } from "../../../scripts/on_demand.js";
import { CACHE } from "../../../scripts/paths.js";
import { isOnPath, must, outputOf } from "../../../scripts/shell.js";
import { unpackDebian } from "./debian.ts";

/** The runtime in an npm package such as `@oven/bun-linux-x64@1.3.0`. */
export function fromNpm(spec) {
  const folder = `${installOnDemand(spec, [spec])}/node_modules/${
    spec.replace(/@[^@]+$/, "")
  }`;
  const executable = spec.startsWith("@deno")
    ? `${folder}/deno`
    : `${folder}/bin/bun`;
  chmodSync(executable, 0o755);
  return executable;
}

export function underQemu(name, executable) {
  const root = unpackDebian("arm64", [
    "qemu-user-static",
    "libc6-arm64-cross",
    "libgcc-s1-arm64-cross",
  ]);
  // qemu's default CPU, with every extension, takes twice as long to start Deno.
  const command =
    `'${root}/usr/bin/qemu-aarch64-static' -cpu neoverse-n1 -L '${root}/usr/aarch64-linux-gnu' '${executable}'`;
  mkdirSync(`${root}/wrappers`, { recursive: true });
  // bash, unlike dash, passes on variables with any name.
  writeFileSync(
    `${root}/wrappers/${name}`,
    `#!/bin/bash\nexec ${command} "$@"\n`,
    { mode: 0o755 },
  );
  return `${root}/wrappers/${name}`;
}

/** What Debian's libstdc++ expects of glibc. */
const GLIBC_SHIMS = `
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
char __libc_single_threaded = 0;
unsigned arc4random(void) { return random(); }
size_t __strftime_l(char *s, size_t n, const char *f, const struct tm *t, void *l) { return strftime(s, n, f, t); }
int _dl_find_object(void *address, void *result) { return -1; }
int __cxa_thread_atexit_impl(void (*f)(void *), void *object, void *dso) { return 0; }
int __sprintf_chk(char *s, int flag, size_t n, const char *f, ...) {
  va_list a; va_start(a, f); int r = vsnprintf(s, n, f, a); va_end(a); return r;
}`;

/** Installs musl, and a libstdc++ for Bun on musl's own library path. Needs root. */
export function onMusl(executable) {
  if (!isOnPath("musl-gcc")) {
    must(["apt-get", "update"]);
    must(["apt-get", "install", "-y", "musl", "musl-dev", "musl-tools", "g++"]);
  }
  const wanted = outputOf(
    "nm",
    "-D",
    "--undefined-only",
    "--format=just-symbols",
    executable,
  )
    .split("\n").map((symbol) => symbol.split("@")[0])
    .filter((symbol) =>
      /^(_Z|__cxa_|__gxx|_Unwind|__once|__dynamic_cast)/.test(symbol)
    );
  const archives = ["libstdc++.a", "libgcc_eh.a"].map((name) =>
    outputOf("gcc", `-print-file-name=${name}`)
  );
  writeFileSync(`${CACHE}/shims.c`, GLIBC_SHIMS);
  outputOf(
    "musl-gcc",
    "-shared",
    "-fPIC",
    "-o",
    "/usr/lib/x86_64-linux-musl/libstdc++.so.6",
    `${CACHE}/shims.c`,
    ...wanted.map((symbol) => `-Wl,-u,${symbol}`),
    ...archives,
  );
  return executable;
}
