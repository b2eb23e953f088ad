import { abiFor } from "../../ffi/platform.ts";
import { assert, DENO, test } from "../support/harness.ts";
import { commandFor, outputOf, ROOT, scriptFile } from "../support/script.ts";

test("each supported target has an ABI table, under either runtime's names", () => {
  for (const os of ["linux", "darwin", "freebsd"]) {
    assert.deepEqual(abiFor(os, "x86_64"), abiFor(os, "x64"));
    assert.ok(abiFor(os, "aarch64").libc);
  }
  for (
    const [os, arch] of [["win32", "x64"], ["sunos", "x64"], [
      "linux",
      "riscv64",
    ]]
  ) {
    assert.equal(abiFor(os, arch), undefined);
  }
});

test("on an unsupported system the import succeeds, and the first call says what is unsupported", async () => {
  const pretend = DENO
    ? `Object.defineProperty(globalThis, "Deno", { value: { ...Deno, build: { os: "sunos", arch: "x86_64" } } });`
    : `Object.defineProperty(process, "platform", { value: "sunos" });`;
  const file = scriptFile(
    `const { openPty, spawn } = await import("${ROOT}/mod.ts");
    const posix = await import("${ROOT}/ffi/posix.ts");
    for (const call of [openPty, () => spawn("sh"), async () => posix.posixOpenpt(posix.O_RDWR)]) {
      console.log(await call().catch(String));
    }`,
    pretend,
  );
  assert.match(
    await outputOf(commandFor(file)),
    /^(Error: Cannot use pseudo-terminals: sunos on \w+ is unsupported.*\n){3}$/,
  );
});
