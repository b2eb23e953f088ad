import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { openShell } from "../../../lib/shell/mod.ts";
import {
  assert,
  folderWith,
  has,
  isDead,
  LINUX,
  succeeds,
  test,
  until,
} from "../../support/harness.ts";
import { inHost } from "../../support/script.ts";
import { BASH, gives, testEach } from "./support.ts";

const DEBIAN_BASHRC = "/etc/skel/.bashrc";
/** Each shell's login file and rc file. */
const FILES = {
  bash: [".bash_profile", ".bashrc"],
  zsh: [".zprofile", ".zshrc"],
};

/** `open` would set PATH, and `env` wins over the start-up files. */
const openAt = (HOME, shell, SHELL, options = {}) =>
  openShell({
    shell: shell === "bash" ? BASH : shell,
    rc: true,
    ...options,
    env: {
      HOME,
      SHELL,
      XDG_CONFIG_HOME: undefined,
      ZDOTDIR: undefined,
      ...options.env,
    },
  });

testEach(
  "rc gives the login's variables, then the rc file, and env wins",
  async (_, name) => {
    const [login, rc] = FILES[name];
    const HOME = folderWith({
      [login]: String
        .raw`echo noise; export PATH=/from/login:$PATH ODD=$'a\n\xff=' MINE=login
      export GPG_TTY=$(tty); hidden=1; cd /`,
      [rc]:
        `echo noise; alias ll='echo aliased'; f() { echo $MINE; }; typeset plain=1
      export MINE=rc GONE=1 PAGER=less; set -o vi; cd /usr; false`,
    });
    const cwd = folderWith();
    await using shell = await openAt(
      HOME,
      name,
      name === "bash" ? BASH : name,
      {
        cwd,
        env: { MINE: "env", GONE: undefined },
      },
    );
    const show = `echo $? \${PATH%%:*} $PAGER $plain$hidden$GONE; ll; f
    [ $GPG_TTY = $(tty) ] && printenv ODD | od -An -tx1 | tr -d ' '`;
    const wanted = "0 /from/login cat 1\naliased\nenv\n610aff3d0a\n";
    assert.equal((await gives(shell.exec(show), "done", wanted, 0)).cwd, cwd);
    await gives(
      (await shell.fork()).exec("ll; f"),
      "done",
      "aliased\nenv\n",
      0,
    );
  },
);

test("bash: Debian's .bashrc and a venv work, and the history stays", {
  skip: !existsSync(DEBIAN_BASHRC) || !succeeds("python3 -m venv -h"),
}, async () => {
  const history = "old\n".repeat(3000);
  const HOME = folderWith({
    ".bashrc": `${readFileSync(DEBIAN_BASHRC)}
      HISTFILESIZE=9999; HISTFILE=~/.bash_history; PROMPT_COMMAND='history -w'`,
    ".bash_history": history,
  });
  await using shell = await openAt(HOME, "bash", "bash", { cwd: HOME });
  await gives(shell.exec("alias ls"), "done", /--color/, 0);
  await gives(
    shell.exec("python3 -m venv --without-pip v && . v/bin/activate"),
    "done",
    "",
    0,
  );
  const fork = await shell.fork();
  await gives(
    fork.exec("command -v python"),
    "done",
    `${HOME}/v/bin/python\n`,
    0,
  );
  await gives(fork.exec("deactivate; echo $VIRTUAL_ENV"), "done", "\n", 0);
  await shell.close();
  assert.equal(readFileSync(`${HOME}/.bash_history`, "utf8"), history);
});

testEach(
  "direnv loads and unloads a directory",
  { skip: !has("direnv") },
  async (_, name) => {
    const HOME = folderWith({
      [FILES[name][1]]: `eval "$(direnv hook ${name})"`,
    });
    const project = folderWith({ ".envrc": "export LOADED=yes" });
    await using shell = await openAt(HOME, name, "sh", {
      cwd: "/",
      env: { XDG_DATA_HOME: undefined },
    });
    await gives(
      shell.exec(`direnv allow ${project}; cd ${project}`),
      "done",
      /^/,
      0,
    );
    await gives(shell.exec("echo $LOADED"), "done", "yes\n", 0);
    for (const each of [await shell.fork(), shell]) {
      await each.exec("cd /");
      await gives(each.exec("echo $LOADED"), "done", "\n", 0);
    }
  },
);

testEach(
  "a fish login shell's PATH is there",
  { skip: !has("fish") },
  async (_, name) => {
    const HOME = folderWith({ tool: "#!/bin/sh\necho found", ".zshrc": "" });
    mkdirSync(`${HOME}/.config/fish`, { recursive: true });
    // Without this folder, fish starts a background job that fills it.
    mkdirSync(`${HOME}/.local/share/fish/generated_completions`, {
      recursive: true,
    });
    writeFileSync(
      `${HOME}/.config/fish/config.fish`,
      "set -gx PATH $HOME $PATH",
    );
    await using shell = await openAt(HOME, name, "fish", {
      env: { XDG_DATA_HOME: undefined },
    });
    await gives(shell.exec("tool"), "done", "found\n", 0);
  },
);

test("shell: a start-up file that waits, exits or execs is an error with its output", async () => {
  const names = ["bash", "zsh"].filter(has);
  await Promise.all(
    names.flatMap((name) =>
      FILES[name].flatMap((file) =>
        ["read answer", "exit 3", "exec sh"].map((fault) => {
          const HOME = folderWith({ [file]: `echo "said $((6*7))"; ${fault}` });
          const login = file.endsWith("rc") ? "sh" : name;
          return assert.rejects(
            openAt(HOME, name, login),
            /^Error: Cannot open a shell: .* (ended with 3|did not finish); it wrote ".*said 42/,
          );
        })
      )
    ),
  );
});

test("shell: an abort ends the wait for a start-up file", async () => {
  const HOME = folderWith({ ".bash_profile": "read answer" });
  const signal = AbortSignal.timeout(100);
  await assert.rejects(openAt(HOME, "bash", "bash", { signal }), {
    name: "TimeoutError",
  });
});

testEach(
  "the host's PATH keeps its order, among what the files add",
  async (_, name) => {
    const [login, rc] = FILES[name];
    const venv = folderWith({ env: "#!/bin/sh\necho from the venv" });
    const HOME = folderWith({
      [login]: "export PATH=/first:/usr/local/sbin:/usr/bin:/bin:/second:/last",
      [rc]: "set -u; PATH=/rc:/second:$PATH:/end",
    });
    const shell = JSON.stringify(name === "bash" ? BASH : name);
    const host = `${venv}:/second:/usr/bin:${process.env.PATH}`;
    const system = host.includes(":/usr/local/sbin") ? "" : "/usr/local/sbin:";
    const wanted = host.replace("/usr/bin", `${system}/usr/bin`);
    await inHost(
      `await using shell = await openShell({ shell: ${shell}, rc: true, env: { ZDOTDIR: undefined } });
    assert.equal((await shell.exec("env")).output, "from the venv\\n");
    const { output } = await shell.exec("printenv PATH");
    assert.equal(output, ${
        JSON.stringify(`/rc:/first:${wanted}:/last:/end\n`)
      });`,
      { env: { HOME, SHELL: JSON.parse(shell), PATH: host } },
    );
  },
);

testEach(
  "the host's active environments stay first, unless the files change them",
  async (_, name) => {
    const [login, rc] = FILES[name];
    const shell = JSON.stringify(name === "bash" ? BASH : name);
    for (
      const [host, change, wanted] of [
        ["/v/bin:/c/bin", ":", "/v/bin:/c/bin:/rc:/login"],
        ["/c/bin:/v/bin", ":", "/c/bin:/v/bin:/rc:/login"],
        ["/v/bin:/c/bin", "CONDA_PREFIX=/rc", "/v/bin:/rc:/login:/c/bin"],
        ["/other:/v/bin", ":", "/rc:/login:/other:/v/bin"],
      ]
    ) {
      const HOME = folderWith({
        [login]: `export PATH=/login:$PATH; ${change}`,
        [rc]: "PATH=/rc:$PATH",
      });
      const env = { VIRTUAL_ENV: "/v", CONDA_PREFIX: "/c", HOME };
      const PATH = `${host}:${process.env.PATH}`;
      await inHost(
        `await using shell = await openShell({ shell: ${shell}, rc: true, env: { ZDOTDIR: undefined } });
        const { output } = await shell.exec("printenv PATH");
        assert.equal(output.split(":", 4).join(":"), "${wanted}");`,
        { env: { ...env, PATH, SHELL: JSON.parse(shell) } },
      );
    }
  },
);

testEach(
  "oh-my-zsh's variables keep a file from asking, or starting tmux",
  async (_, name) => {
    const file = `[ "$DISABLE_AUTO_UPDATE" = true ] || exit 3
    [ "$ZSH_TMUX_AUTOSTARTED" = true ] || exit 4`;
    const HOME = folderWith(
      Object.fromEntries(FILES[name].map((each) => [each, file])),
    );
    await using shell = await openAt(HOME, name, name);
    const leaked = "env | grep -E '^(DISABLE_AUTO_UPDATE|ZSH_TMUX|_OPENPT)'";
    await gives(shell.exec(leaked), "done", "", 1);
    const env = { DISABLE_AUTO_UPDATE: "false" };
    await assert.rejects(openAt(HOME, name, name, { env }), /ended with 3/);
  },
);

testEach(
  "a failed opening ends the daemons that the files have started, and no others",
  { skip: !LINUX || !has("tmux") || !has("setsid") },
  async (_, name) => {
    const daemons = `tmux -f /dev/null -S ~/socket new -d 'exec sleep 60'
      tmux -S ~/socket display -p '#{pid} #{pane_pid}' >~/pids
      echo $(setsid sh -c 'trap "" HUP TERM; sleep 60 >&- 2>&- & echo $!') >>~/pids`;
    const pidsIn = (home) =>
      readFileSync(`${home}/pids`, "utf8").match(/\d+/g).map(Number);
    const [login, rc] = FILES[name];
    const good = folderWith({ [rc]: daemons });
    await using _other = await openAt(good, name, "sh");
    try {
      for (
        const files of [
          { [login]: `${daemons}; exit 3` },
          { [login]: daemons, [rc]: "exit 3" },
          { [rc]: `${daemons}; exit 3` },
        ]
      ) {
        const HOME = folderWith(files);
        const shell = login in files ? name : "sh";
        await assert.rejects(openAt(HOME, name, shell), /ended with 3/);
        assert.equal(pidsIn(HOME).length, 3);
        await until(() => pidsIn(HOME).every(isDead));
      }
      assert.ok(!pidsIn(good).some(isDead));
    } finally {
      // The pane ends with its server.
      const [server, , daemon] = pidsIn(good);
      for (const pid of [server, daemon]) process.kill(pid, "SIGKILL");
    }
  },
);

test("zsh: powerlevel10k is unloaded before its hook can delete its cache", {
  skip: !has("zsh"),
}, async () => {
  const HOME = folderWith({
    cache: "",
    ".zshrc": `autoload -Uz add-zsh-hook
      _p9k_precmd() { [[ -o zle ]] || rm ~/cache; }
      powerlevel10k_plugin_unload() { add-zsh-hook -d precmd _p9k_precmd; }
      other() { seen=yes; }
      add-zsh-hook precmd _p9k_precmd; add-zsh-hook precmd other`,
  });
  await using shell = await openAt(HOME, "zsh", "zsh");
  await shell.exec("seen=; . ~/.zshrc");
  await gives((await shell.fork()).exec("echo $seen"), "done", "yes\n", 0);
  assert.ok(existsSync(`${HOME}/cache`));
});

testEach("read-only variables do not disturb the shell", async (_, name) => {
  const names = `q rest host entry first system last isPast each result line gap
    pid turns name traces leader ${name === "bash" ? "options" : ""}`;
  const hook = name === "bash" ? "PROMPT_COMMAND=hook" : "precmd() { hook; }";
  const HOME = folderWith({
    [FILES[name][1]]: `readonly ${names.trim().replace(/\s+|$/g, "=1 ")}
      PATH=/rc:$PATH; hook() { n=1; }; ${hook}`,
  });
  await using shell = await openAt(HOME, name, "sh");
  await gives(shell.exec("printenv PATH"), "done", /^\/rc:\/.*\/usr\/bin/, 0);
  await gives(shell.exec("n=; set -f; false | true"), "done", "", 0);
  const statuses = name === "bash" ? "${PIPESTATUS[@]}" : "$pipestatus";
  await gives(shell.exec(`echo ${statuses} $n $q`), "done", "1 0 1 1\n", 0);
});
