// Managers of prompt hooks find the library's hook in place of the user's.
import { existsSync } from "node:fs";
import { STARSHIP as INSTALLED } from "../../../scripts/on_demand.js";
import { assert, folderWith, has, test, until } from "../../support/harness.ts";
import { gives, isWell, open, start, testEach } from "./support.ts";

const STARSHIP = existsSync(INSTALLED) ? INSTALLED : "starship";

const COUNT = "count() { n=$((n + 1)); echo noise; }";
const ADD_COUNT = {
  bash: `${COUNT}; PROMPT_COMMAND="count;: 'it is'"`,
  zsh: `${COUNT}; precmd_functions+=(count)`,
};

/** Checks that `count` runs once after a command, however that ends. */
async function countsOnce(shell) {
  await gives(shell.exec("n=0; (exit 5)"), "done", "", 5);
  await gives(shell.exec("echo $n"), "done", "1\n", 0);
  // A late signal can drop the hooks, as a second Ctrl-C would.
  let count = "0\n";
  for (let tries = 0; count === "0\n" && tries < 100; tries++) {
    await start(shell, "n=0; sh -c 'echo R; exec sleep 300'");
    await gives(shell.interrupt(), "done", /^(\^C)?\n?$/, 130);
    count = (await shell.exec("echo $n")).output;
  }
  assert.equal(count, "1\n");
}

testEach("no interrupt makes a hook run twice", async (open, name) => {
  await using shell = await open();
  await shell.exec(ADD_COUNT[name]);
  for (let round = 0; round < 20; round++) await countsOnce(shell);
});

testEach(
  "starship works from the rc file, sourced again, and in a fork",
  { skip: !has(STARSHIP) },
  async (open, name) => {
    const init = `eval "$(${STARSHIP} init ${name})"`;
    const HOME = folderWith({ [`.${name}rc`]: `${ADD_COUNT[name]}; ${init}` });
    const env = { HOME, SHELL: name, ZDOTDIR: undefined };
    for (const rc of [true, false]) {
      await using shell = await open({ rc, env });
      if (!rc) await gives(shell.exec(`. ~/.${name}rc`), "done", "", 0);
      await countsOnce(shell);
      await gives(shell.exec(init), "done", "", 0);
      for (const each of [await shell.fork(), shell]) {
        await countsOnce(each);
        await each.exec("(exit 7)");
        await gives(each.exec("echo $STARSHIP_CMD_STATUS"), "done", "7\n", 0);
      }
    }
  },
);

/** Each installs `mine`, and keeps the earlier hooks in its own way. */
const MANAGERS = {
  bash: [
    `saved=$PROMPT_COMMAND; mine() { eval "$saved"; m=1; }; PROMPT_COMMAND=mine`,
    `eval "mine() { $PROMPT_COMMAND; m=1; }"; PROMPT_COMMAND=mine`,
    `saved=("\${PROMPT_COMMAND[@]}"); PROMPT_COMMAND=(mine)
      mine() { for each in "\${saved[@]}"; do eval "$each"; done; m=1; }`,
    `mine() { m=1; }; PROMPT_COMMAND+=(mine)`,
    `mine() { m=1; }; PROMPT_COMMAND="$PROMPT_COMMAND;mine;"; export PROMPT_COMMAND`,
    // Like bash-preexec, this one takes a call from a function for a repeat,
    // unless another hook has been put before it.
    `mine() { [[ \${FUNCNAME[1]-} && $PROMPT_COMMAND == mine* ]] || m=1; }
      PROMPT_COMMAND="mine;$PROMPT_COMMAND"`,
    // This one installs itself at the first prompt.
    `mine() { m=1; }; first() { PROMPT_COMMAND=\${PROMPT_COMMAND/first/mine}; }
      PROMPT_COMMAND+=$'\\nfirst'`,
  ],
  zsh: [
    `saved=($precmd_functions); precmd_functions=(mine)
      mine() { for each in $saved; do $each; done; m=1; }`,
    `eval "mine() { \${(j:;:)precmd_functions}; m=1; }"; precmd_functions=(mine)`,
    `mine() { m=1; }; autoload -Uz add-zsh-hook; add-zsh-hook precmd mine`,
  ],
};

testEach("a manager may save, wrap or chain the hooks", async (open, name) => {
  for (const manager of MANAGERS[name]) {
    await using shell = await open();
    await shell.exec(ADD_COUNT[name]);
    await gives(shell.exec(manager), "done", "", 0);
    for (const each of [await shell.fork(), shell]) {
      await countsOnce(each);
      await each.exec("m=");
      await gives(each.exec("echo $m"), "done", "1\n", 0);
    }
    // Now the manager saves itself.
    await gives(shell.exec(manager), "done", /^/, 0);
    await isWell(shell);
  }
});

testEach("a command may run the hooks, or remove one", async (open, name) => {
  const [call, remove] = name === "bash"
    ? ['eval "$PROMPT_COMMAND"', "PROMPT_COMMAND=${PROMPT_COMMAND/count;}"]
    : [
      "for each in $precmd_functions; do $each; done",
      "autoload -Uz add-zsh-hook; add-zsh-hook -d precmd count",
    ];
  await using shell = await open();
  await shell.exec(ADD_COUNT[name]);
  await gives(shell.exec(`${call}; echo on`), "done", "noise\non\n", 0);
  await shell.exec(`${remove}; n=0`);
  await gives(shell.exec("echo $n"), "done", "0\n", 0);
});

test("bash: a manager finds its own name, and adds it once", async () => {
  await using shell = await open();
  const add = `${COUNT}
    [[ ";$PROMPT_COMMAND;" == *";count;"* ]] || PROMPT_COMMAND="count;$PROMPT_COMMAND"`;
  await shell.exec(add);
  const { output } = await shell.exec('echo "$PROMPT_COMMAND"');
  assert.match(output, /count/);
  await shell.exec(add);
  await countsOnce(shell);
  await gives(shell.exec('echo "$PROMPT_COMMAND"'), "done", output, 0);
});

testEach("a hook that is interrupted runs again later", async (open, name) => {
  const cwd = folderWith();
  await using shell = await open({ cwd });
  await shell.exec(ADD_COUNT[name]);
  const slow =
    "count() { n=$((n + 1)); [ -e once ] || sh -c ': >once; exec sleep 300'; }";
  await shell.exec(slow, { timeout: 0 });
  await until(() => existsSync(`${cwd}/once`));
  await gives(shell.interrupt(), "done", /^/);
  await countsOnce(shell);
});

test("bash: each element of PROMPT_COMMAND runs by itself", async () => {
  await using shell = await open();
  await shell.exec(`PROMPT_COMMAND=("a='<'\\$?" return '' 'b=$? # note')`);
  for (const name of ["c", "d"]) {
    await shell.exec(`PROMPT_COMMAND+=("${name}='>'\\$?")`);
  }
  for (const each of [await shell.fork(), shell]) {
    await each.exec("(exit 5)");
    await gives(each.exec("echo $a $b $c $d"), "done", "<5 5 >5 >5\n", 0);
  }
});
