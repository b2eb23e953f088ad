// PTY_TEST_BASH names another bash to test, such as macOS's 3.2.
import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import process from "node:process";
import { openShell } from "../../../lib/shell/mod.ts";
import { assert, folderWith, has, test } from "../../support/harness.ts";

export const BASH = process.env.PTY_TEST_BASH ?? "bash";
export const IS_BASH_3 =
  spawnSync(BASH, ["-c", "((BASH_VERSINFO == 3))"]).status === 0;

/** Registers a test for each shell. `body` gets that shell's `open` and name. */
export function testEach(name, options, body = options) {
  for (const shell of ["bash", "zsh"]) {
    test(
      `${shell}: ${name}`,
      { skip: options.skip || !has(shell) },
      () => body((more) => open({ shell, ...more }), shell),
    );
  }
}

export function open(options = {}) {
  const { PTY_TEST_BASH, PATH } = process.env;
  const folder = folderWith();
  if (PTY_TEST_BASH) symlinkSync(PTY_TEST_BASH, `${folder}/bash`);
  const env = { PATH: `${folder}:${PATH}`, HOME: folder, ...options.env };
  return openShell({ ...options, env });
}

/** Checks a result's state, output and, if given, code. */
export async function gives(call, state, output, code) {
  const result = await call;
  assert.equal(result.state, state, JSON.stringify(result));
  if (output instanceof RegExp) assert.match(result.output, output);
  else assert.equal(result.output, output);
  if (code !== undefined) assert.equal(result.code, code);
  return result;
}

export const isWell = (shell) =>
  gives(shell.exec("echo well"), "done", "well\n", 0);

/** Waits on while the command runs, until it has printed `wanted`. */
export async function start(shell, command, wanted = "R\n") {
  let { output } = await shell.exec(command, { timeout: 0 });
  while (!output.includes(wanted)) {
    output += (await shell.wait({ timeout: 10 })).output;
  }
}
