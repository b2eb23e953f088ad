// The same commands run through ./shell, and are typed at a real prompt.
import { readFileSync } from "node:fs";
import { Expect, plainText } from "../../../lib/expect/mod.ts";
import { spawn } from "../../../mod.ts";
import { assert, folderWith } from "../../support/harness.ts";
import { BASH, testEach } from "./support.ts";

/** One to a line, with ⏎ for a line break. */
const COMMANDS = readFileSync(new URL("commands.txt", import.meta.url), "utf8")
  .trimEnd().split("\n").map((line) => line.replaceAll("⏎", "\n"));

const ARGS = {
  bash: ["--norc", "--noediting", "+H"],
  zsh: ["-f", "+Z", "+o", "prompt_cr", "+o", "bang_hist", "-k"],
};

/** The commands whose results differ, and why. */
const DIFFERENCES = {
  "fi": "bash names eval in the message; a zsh prompt keeps the last code",
  "echo a; )": "the same",
  "echo $_ | grep -c '^word$'": "$_ does not last from one command to the next",
};

async function atPrompt(name) {
  const cwd = folderWith();
  await using child = await spawn(name === "bash" ? BASH : name, ARGS[name], {
    argv0: name,
    cwd,
    echo: false,
    env: { HOME: cwd, HISTFILE: "", PS1: "<<ready>>", PS2: "<<ready>>" },
  });
  const person = new Expect(child.pty);
  await person.expect("<<ready>>");
  const prompt = `<<${name === "bash" ? "$?" : "%?"}>>`;
  await person.sendLine(`PS1='${prompt}' PS2='<<0>>'`);
  await person.expect("<<0>>");
  const results = [];
  for (const command of COMMANDS) {
    let [output, code] = ["", 0];
    for (const line of command.split("\n")) {
      await person.sendLine(line);
      const { before, groups } = await person.expect(/<<(\d+)>>/);
      [output, code] = [output + before, Number(groups[0])];
    }
    results.push({ output: plainText(output), code });
  }
  return results;
}

testEach("commands give what they give at a prompt", async (open, name) => {
  assert.ok(COMMANDS.length >= 200);
  const wanted = await atPrompt(name);
  await using shell = await open({ cwd: folderWith() });
  const different = {};
  for (const [index, command] of COMMANDS.entries()) {
    const { output, code } = await shell.exec(command, { until: "done" });
    const pair = [{ output, code }, wanted[index]].map((r) =>
      JSON.stringify(r)
    );
    if (pair[0] !== pair[1]) different[command] = pair;
  }
  assert.deepEqual(
    Object.keys(different),
    Object.keys(DIFFERENCES),
    JSON.stringify(different, null, 1),
  );
});
