// Real work succeeds with only a project folder writable.
import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { runtime, RUNTIME_NAMES } from "../../../../scripts/runtimes.js";
import { Expect } from "../../../../lib/expect/mod.ts";
import { run, spawn } from "../../../../mod.ts";
import { openShell } from "../../../../lib/shell/mod.ts";
import { assert, DENO, succeeds, test } from "../../../support/harness.ts";
import {
  commandFor,
  outputOf,
  ROOT,
  scriptFile,
} from "../../../support/script.ts";
import { openFolder, skip } from "./support.ts";

function inProject(files = {}) {
  const cwd = openFolder(files);
  const env = { HOME: cwd, TMPDIR: cwd, PATH: "/usr/bin:/bin", NO_COLOR: "1" };
  return { cwd, env, sandbox: { write: [cwd] } };
}

for (
  const [needs, script] of [
    [
      "sh",
      "mkdir -p a/b; echo 42 >a/b/c; mv a/b/c d; cat <<E | sort\n$(cat d)\nE",
    ],
    [
      "python3",
      `python3 -c 'import asyncio
async def main():
  child = await asyncio.create_subprocess_exec("echo", await asyncio.to_thread(str, 42))
  await child.wait()
asyncio.run(main())'`,
    ],
    [
      "git",
      "git -c init.defaultBranch=main init -q; :>f; git add f; git -c user.name=n -c user.email=n@example.invalid commit -qm 42; git --no-pager log --format=%s",
    ],
    [
      "cc",
      `echo 'int puts(const char *); int main() { puts("42"); }' >a.c; cc a.c; ./a.out`,
    ],
  ]
) {
  const isMissing = !succeeds(
    `test -x /usr/bin/${needs} || test -x /bin/${needs}`,
  );
  test(`sandbox: ${needs} works`, { skip: skip || isMissing }, async () => {
    assert.equal((await run("sh", ["-ec", script], inProject())).text, "42\n");
  });
}

for (const name of RUNTIME_NAMES) {
  test(`sandbox: ${name} works`, { skip }, async () => {
    const options = inProject({
      "main.mjs": `import { execSync } from "node:child_process";
        import { writeFileSync } from "node:fs";
        writeFileSync("out", "42");
        console.log(String(execSync("cat out")));`,
    });
    const args = [...name === "deno" ? ["run", "-Aq"] : [], "main.mjs"];
    const executable = realpathSync(runtime(name));
    // conda-forge's Node loads libraries from its own prefix.
    if (name === "node") options.sandbox.read = [dirname(dirname(executable))];
    const { text } = await run(executable, args, options);
    assert.equal(text, "42\n");
  });
}

test("sandbox: an interactive bash has job control", { skip }, async () => {
  await using bash = await spawn(
    "bash",
    [],
    inProject({ ".bashrc": "PS1=READY" }),
  );
  const session = new Expect(bash.pty);
  assert.equal(await session.waitForInput(), "READY");
  await session.sendLine("cat");
  await session.waitForInput();
  await session.press("Ctrl+Z");
  assert.match(await session.waitForInput(), /Stopped[^]*READY$/);
  await session.sendLine("kill -9 %1; wait; exit 3");
  await session.sendLine("exit 3");
  assert.equal((await bash.status).code, 3);
});

test("sandbox: a shell works, and is confined", { skip }, async () => {
  await using shell = await openShell({
    ...inProject(),
    limits: { openFiles: 300 },
  });
  assert.equal(
    (await shell.exec("read -p '> ' x; echo $x >f; cat f; ulimit -Hn")).state,
    "input",
  );
  assert.equal((await shell.send("a\n")).output, "a\na\n300\n");
  assert.match((await shell.exec("ls ..")).output, /denied/);
  await shell.exec("sleep 300", { timeout: 20 });
  assert.equal((await shell.interrupt()).state, "done");
});

test(
  "sandbox: Deno needs no further permission",
  { skip: skip || !DENO },
  async () => {
    const file = scriptFile(
      `const options = { sandbox: { read: ["/tmp"] }, limits: { cpuSeconds: 9 } };
    console.log((await run("echo", ["a"], options)).text);
    await run("true", [], options).catch(({ name }) => console.log(name));`,
      `import { run } from "${ROOT}/mod.ts";`,
    );
    const command = commandFor(file, ["--allow-ffi", "--allow-run=echo"]);
    assert.equal(await outputOf(command), "a\n\nNotCapable\n");
  },
);
