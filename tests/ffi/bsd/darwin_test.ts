// What macOS alone does, going by its source.
import { writeFileSync } from "node:fs";
import process from "node:process";
import { Expect } from "../../../lib/expect/mod.ts";
import { system } from "../../../ffi/libc/system.ts";
import { run, spawn } from "../../../mod.ts";
import {
  assert,
  folderWith,
  ready,
  sh,
  SYSTEM,
  test,
  until,
} from "../../support/harness.ts";
import { MODEL } from "./models.ts";

const skip = SYSTEM !== "darwin";

test("macOS: a newline at the end of a full queue has one carriage return", {
  skip,
}, async () => {
  const { output } = await run("seq", ["100000"]);
  const lines = Array.from(
    { length: 100_000 },
    (_, index) => `${index + 1}\r\n`,
  );
  assert.ok(new TextDecoder().decode(output) === lines.join(""));
  // Without output processing, every byte is the program's own.
  const text = `${"x".repeat(1023)}\r\r\n`.repeat(20);
  const cwd = folderWith({ text });
  const raw = await run("cat", ["text"], { cwd, raw: true });
  assert.ok(new TextDecoder().decode(raw.output) === text);
});

test("macOS: bash never runs a foreign program's text", { skip }, async () => {
  const cwd = folderWith({ shim: "#!/bin/sh\n", elf: "\x7fELF\n: >ran\n" });
  writeFileSync(`${cwd}/script`, `#!${cwd}/shim\n: >ran\n`, { mode: 0o755 });
  await assert.rejects(spawn("./elf", [], { cwd }), { code: "ENOEXEC" });
  await assert.rejects(spawn("./script", [], { cwd }), {
    code: "ENOEXEC",
    message: /interpreter ".*shim" is not a binary/,
  });
});

test("macOS: a timeout does not count the system's sleep", {
  skip: skip || !MODEL,
}, async () => {
  const { abi, runtime } = system();
  const model = runtime.open(abi.libc, { model_sleep: ["void", ["int"]] });
  await using child = await sh("read _; echo first; sleep .1; echo second");
  const second = new Expect(child.pty).expect("second");
  model.model_sleep(3600);
  await child.pty.write("\n");
  await second;
});

test("macOS: another user's program has a name", {
  skip: skip || process.getuid() !== 0,
}, async () => {
  await using child = await spawn("sleep", ["300"], { uid: 65534, cwd: "/" });
  await until(() => child.pty.foreground()?.name === "sleep");
});

test("macOS: unread input makes the state none", { skip }, async () => {
  await using child = await ready("echo R; exec sleep 300");
  assert.equal(child.pty.inputState(), "unknown");
  await child.pty.write("line\n");
  assert.equal(child.pty.inputState(), "none");
});

test("macOS: a program can catch its CPU limit", { skip }, async () => {
  const script = "trap 'echo caught; exit' XCPU; while :; do :; done";
  const { text } = await run("sh", ["-c", script], {
    limits: { cpuSeconds: 1 },
  });
  assert.equal(text, "caught\n");
});
