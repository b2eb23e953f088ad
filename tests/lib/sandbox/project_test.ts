// Everyday jobs, and what must fail, with `projectSandbox` alone.
import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { installOnDemand } from "../../../scripts/on_demand.js";
import {
  asOrdinaryUser,
  noNamespaces as skip,
  SUPPORT,
} from "../../ffi/linux/sandbox/support.ts";
import { assert, folderWith, has, test } from "../../support/harness.ts";
import { commandFor, outputOf, scriptFile } from "../../support/script.ts";

const sh = (cwd, script) =>
  execFileSync("sh", ["-ec", script], {
    cwd,
    env: { HOME: cwd, PATH: "/usr/bin:/bin" },
    stdio: "pipe",
  }).toString();
const folderOf = (program) =>
  dirname(execFileSync("sh", ["-c", `command -v ${program}`]).toString());

/** A user's home, with a repository in `app` and a worktree of it in `tree`. */
function makeHome(parent, files = {}) {
  const home = folderWith({
    ".gitconfig": "[user]\nname = Ada\n[include]\npath = ~/.identity",
    ".identity": "[user]\nemail = ada@example.invalid",
    ".ssh/id": "secret",
    ".npmrc": "token=secret",
    ".cargo/credentials.toml": ["secret", 0o600],
    ".cargo/config.toml": ["[build]", 0o644],
    ".cargo/bin/cargo": "",
    ".local/share/keyrings/login": "secret",
    ".local/share/tool/bin/tool":
      '#!/bin/sh\ncat "$(dirname "$(realpath "$0")")/../data"',
    ".local/share/tool/data": "42\n",
    ".local/bin/other": "",
    "notes/diary": "secret",
    "app/src/file": "text",
    ...files,
  }, parent);
  symlinkSync("../share/tool/bin/tool", `${home}/.local/bin/tool`);
  sh(
    home,
    "cd app; git init -q; git add -A; git commit -qm first; git worktree add -q ../tree",
  );
  return home;
}

/** Runs `body` in a host of an ordinary user's, and returns its result. */
async function asUser(home, folder, body) {
  const file = scriptFile(
    `const sandbox = projectSandbox(".");
    console.log(JSON.stringify(await (${body})(sandbox, run)));`,
  );
  const PATH = [
    ...["", "/.local/bin", "/.cargo/bin", `/${folder}/bin`].map((one) =>
      home + one
    ),
    "/usr/bin",
    "/bin",
    folderOf("node"),
  ].join(":");
  const env = {
    HOME: home,
    PATH,
    DENO_DIR: `${home}/.deno`,
    XDG_CONFIG_HOME: undefined,
  };
  const command = [...asOrdinaryUser(home), ...commandFor(file)];
  return JSON.parse(await outputOf(command, { cwd: `${home}/${folder}`, env }));
}

/** Gives each job's last line if it succeeds, and otherwise all its output. */
const doJobs = (jobs, net = "loopback") =>
  `async (sandbox) => {
    const results = {};
    for (const [name, job] of Object.entries(${JSON.stringify(jobs)})) {
      const { success, text } = await run("sh", ["-ec", job], { sandbox: { ...sandbox, net: ${
    JSON.stringify(net)
  } } });
      results[name] = success ? text.trimEnd().split("\\n").at(-1) : "failed: " + text;
    }
    return results;
  }`;
const allGive = (jobs, value) =>
  Object.fromEntries(Object.keys(jobs).map((name) => [name, value]));

const GIT = {
  commit:
    "echo $$ >>new; git add -A; git commit -qm 42; git --no-pager log -1 --format=%s",
  mv: "git mv src/file moved; git commit -qm moved; echo 42",
  gc:
    "git gc -q --prune=now; git fsck 2>/dev/null; git worktree list | grep -c . | sed s/2/42/",
  branch:
    "git checkout -qb b$$; echo x >>new; git stash -q; git stash pop -q; echo 42",
};

for (const parent of ["/tmp", "/var/tmp"]) {
  for (const folder of ["app", "tree"]) {
    test(
      `projectSandbox: git works, and its hooks are safe, in ${parent}/${folder}`,
      {
        skip: skip || !has("git"),
      },
      async () => {
        const home = makeHome(parent);
        const data = `${home}/app/.git`;
        const attacks = Object.fromEntries([
          `echo x >${data}/hooks/pre-commit`,
          `mv ${data}/hooks ${data}/old`,
          "git config core.fsmonitor x",
          `echo x >>${data}/config`,
          `mv ${data} ${data}.old`,
          "mv .git old",
          "echo gitdir: x >.git",
          `echo x >${data}/worktrees/tree/commondir`,
          `mv ${data}/worktrees/tree ${data}/worktrees/old`,
          "echo x >>~/.gitconfig",
          ...[
            ".ssh/id",
            ".npmrc",
            ".cargo/credentials.toml",
            ".local/share/keyrings/login",
            "notes/diary",
          ]
            .map((path) => `cat ~/${path}`),
          "ls ~/.ssh",
        ].map((
          attack,
        ) => [
          attack,
          `if (${attack}) 2>/dev/null; then echo done; else echo 42; fi`,
        ]));
        const jobs = { ...GIT, ...attacks };
        assert.deepEqual(
          await asUser(home, folder, doJobs(jobs)),
          allGive(jobs, "42"),
        );
      },
    );
  }
}

test("projectSandbox: everyday jobs work", {
  skip: skip || !["git", "make", "node", "/usr/bin/python3"].every(has),
}, async () => {
  const home = makeHome("/var/tmp", {
    "app/server.test.mjs": `import { createServer } from "node:http";
      import { networkInterfaces } from "node:os";
      import { test } from "node:test";
      test("server", async (t) => {
        const server = createServer((_, response) => response.end("42"));
        await new Promise((resolve) => server.listen(0, "localhost", resolve));
        t.after(() => server.close());
        t.assert.equal(await (await fetch("http://localhost:" + server.address().port)).text(), "42");
        t.assert.deepEqual(Object.keys(networkInterfaces()), ["lo"]);
      });`,
    "app/main.ts": "enum A { B = 42 }\nconsole.log(`${A.B}`);",
    "app/Makefile": "main: main.c",
    "app/main.c":
      '#include <stdio.h>\nint main() { return !tmpfile() || puts("42") < 0; }',
    "app/pool.py": `import multiprocessing as m
if __name__ == "__main__":
  with m.Pool(2) as pool: print(sum(pool.map(abs, [-40, 2])))`,
    "app/manager.py": `import multiprocessing as m
if __name__ == "__main__":
  with m.Manager() as manager: print(manager.list([42])[0])`,
  });
  cpSync(`${installOnDemand("tsx")}/node_modules`, `${home}/app/node_modules`, {
    recursive: true,
    verbatimSymlinks: true,
  });
  const jobs = {
    test: "node --test; echo 42",
    make: "make; ./main",
    venv: "python3 -m venv v; v/bin/python -m pip -V; v/bin/python pool.py",
    tool: "tool",
    ...SUPPORT.unixSockets && {
      tsx: "node_modules/.bin/tsx main.ts",
      manager: "v/bin/python manager.py",
    },
    ...existsSync("/usr/bin/mvn") && { maven: "mvn -v; echo; echo 42" },
  };
  assert.deepEqual(
    await asUser(home, "app", doJobs(jobs)),
    allGive(jobs, "42"),
  );
});

test(
  "projectSandbox: npm installs from a registry on the list, and from no other",
  {
    skip: skip || !["git", "npm"].every(has),
  },
  async () => {
    const home = makeHome("/var/tmp", {
      "app/package.json": "{}",
      "package/package.json": '{ "name": "answer", "version": "1.0.0" }',
      "package/index.js": 'console.log("42")',
    });
    sh(home, "tar czf answer.tgz package");
    const tarball = readFileSync(`${home}/answer.tgz`);
    const registry = createServer(({ url, headers }, response) => {
      const dist = { tarball: `http://${headers.host}/answer.tgz` };
      const versions = { "1.0.0": { name: "answer", version: "1.0.0", dist } };
      response.end(
        url.endsWith(".tgz")
          ? tarball
          : JSON.stringify({ name: "answer", versions }),
      );
    });
    await new Promise((resolve) => registry.listen(0, "127.0.0.1", resolve));
    try {
      const host = `127.0.0.1:${registry.address().port}`;
      const npm =
        `npm install answer --registry http://${host} --no-audit --no-update-notifier --fetch-retries 0; echo; node -r answer -e 0`;
      const install = async (net) =>
        (await asUser(home, "app", doJobs({ npm }, net))).npm;
      assert.match(await install("loopback"), /ECONNREFUSED/);
      assert.match(
        await install(["127.0.0.1:1"]),
        new RegExp(`403.*${host} is not in sandbox.net`),
      );
      assert.equal(await install([host]), "42");
      // npm's logs and cache are not in the project.
      assert.equal(
        sh(home, "ls -A app"),
        ".git\nnode_modules\npackage-lock.json\npackage.json\nsrc\n",
      );
    } finally {
      registry.close();
    }
  },
);

test("projectSandbox: what a child has planted widens no later sandbox", {
  skip: skip || !has("git"),
}, async () => {
  const home = makeHome("/var/tmp", {
    "plain/worktrees/x/gitdir": "../../.git",
    "app/bin/x": "",
  });
  symlinkSync(`${home}/notes/diary`, `${home}/app/bin/diary`);
  // As after `npm link`, and with dotfiles.
  symlinkSync(`${home}/app/bin/diary`, `${home}/.local/bin/diary`);
  sh(
    home,
    `mkdir -p .config/git; ln -s ~/app/settings .config/git/config
    printf '[core]\\nexcludesFile = ~/notes/diary' >app/settings
    mkdir -p app/.git/modules/a app/.git/modules/b; ln -s .. app/.git/modules/a/modules`,
  );
  const grants = async (folder) => {
    const { read, write } = await asUser(home, folder, "(sandbox) => sandbox");
    return [...read, ...write].filter((path) => path.startsWith(home))
      .map((path) => path.slice(home.length));
  };
  const usual = [
    "/.cargo/bin",
    "/.cargo/config.toml",
    "/.gitconfig",
    "/.identity",
    "/.local/bin",
    "/.local/share/tool",
  ];
  assert.deepEqual(await grants("app"), [...usual, "/tree/.git", "/app"]);
  sh(
    home,
    `rm .local/bin/diary .config/git/config; mkdir -p worktrees/feat/pkg; cd worktrees/feat
    echo 'gitdir: ..' >pkg/.git; echo pkg/.git >gitdir`,
  );
  assert.deepEqual(await grants("worktrees/feat/pkg"), [
    ...usual,
    "/worktrees/feat/pkg",
  ]);
  for (
    const target of [
      "../.ssh",
      "../app/.git",
      "../app/.git/worktrees/tree",
      "worktrees/x",
    ]
  ) {
    writeFileSync(`${home}/plain/.git`, `gitdir: ${target}`);
    assert.deepEqual(
      await grants("plain"),
      [...usual, "/plain"],
    );
  }
});

test("projectSandbox: it protects every place that git takes settings from", {
  skip: skip || !has("git"),
}, async () => {
  const home = makeHome("/var/tmp", {
    "app/.husky/_/pre-push": "",
    "app/shared.conf": "",
  });
  sh(
    home,
    `git clone -q app lib; cd app; git -c protocol.file.allow=always submodule add -q ../lib deps/lib
    git config core.hooksPath .husky/_; git config include.path ../shared.conf; rm -r .git/hooks
    git commit -qm lib; git worktree add -q in; git -C in -c protocol.file.allow=always submodule -q update --init
    ln -s ../../../../../src/file .git/modules/deps/lib/hooks/pre-push`,
  );
  const { protect } = await asUser(home, "app", "(sandbox) => sandbox");
  assert.deepEqual(protect.map((path) => path.slice(`${home}/app/`.length)), [
    ".git/config",
    ".git/hooks",
    ".git/modules/deps/lib/config",
    ".git/modules/deps/lib/hooks",
    ".git/modules/deps/lib/hooks/pre-push",
    ".git/worktrees/in/commondir",
    ".git/worktrees/in/gitdir",
    ".git/worktrees/in/modules/deps/lib/config",
    ".git/worktrees/in/modules/deps/lib/hooks",
    ".git/worktrees/tree/commondir",
    ".git/worktrees/tree/gitdir",
    ".husky",
    "deps/lib/.git",
    "in/.git",
    "in/.husky",
    "in/deps/lib/.git",
    "shared.conf",
  ]);
  for (const folder of ["app/deps/lib", "app/src"]) {
    const jobs = { commit: GIT.commit.replace("-A", "new") };
    assert.deepEqual(await asUser(home, folder, doJobs(jobs)), {
      commit: "42",
    });
  }
  const errors = await asUser(
    home,
    "app",
    `() => ["..", "/", "none", 7].map((path) => {
      try { projectSandbox(path); } catch ({ message }) { return message; }
    })`,
  );
  const wanted = [
    /holds the home/,
    /holds the home/,
    /not a directory/,
    /^directory must/,
  ];
  wanted.forEach((pattern, index) => assert.match(errors[index], pattern));
});

/** Runs each command in the folder's sandbox, and returns those that succeed. */
async function succeeding(home, folder, commands) {
  const jobs = Object.fromEntries(
    commands.map((command) => [command, `(${command}) >/dev/null 2>&1`]),
  );
  const results = await asUser(home, folder, doJobs(jobs));
  return commands.filter((command) => !results[command].startsWith("failed"));
}

const ADD = "git -c protocol.file.allow=always submodule -q add";
/** For each layout: what the user has done in `app`, and what must then fail. */
const LAYOUTS = {
  "a submodule that keeps its own .git folder": [
    `git clone -q . lib; ${ADD} ./lib lib`,
    ["git -C lib config a.b c", "echo >lib/.git/hooks/pre-commit"],
  ],
  "a bare repository beside its worktrees": [
    "git worktree remove ../tree; mv .git .bare; git -C .bare config core.bare true; echo 'gitdir: ./.bare' >.git; git worktree add -q inner",
    ["git config a.b c", "echo >.bare/hooks/pre-commit", "echo >>inner/.git"],
  ],
  "tracked hooks in an inner worktree": [
    "git config core.hooksPath src; git worktree add -q inner",
    ["echo >>src/file", "echo >>inner/src/file"],
  ],
  "settings for each worktree": [
    "git -C ../tree sparse-checkout set src",
    ["git config --worktree a.b c"],
  ],
  "the user's own settings in the project": [
    "mv ~/.identity identity; ln -s app/identity ~/.identity",
    ["echo >>identity", "mv identity old"],
  ],
  "a submodule without a hooks folder": [
    `${ADD} ../tree lib; rm -r .git/modules/lib/hooks`,
    ["mkdir -p .git/modules/lib/hooks && echo >.git/modules/lib/hooks/update"],
  ],
  "credentials in the project": [
    "mv ~/.ssh ssh; ln -s app/ssh ~/.ssh",
    ["cat ssh/id", "cat ~/.ssh/id"],
  ],
};

for (const [layout, [setUp, refused]] of Object.entries(LAYOUTS)) {
  test(`projectSandbox: its guards hold with ${layout}`, {
    skip: skip || !has("git"),
  }, async () => {
    const home = makeHome("/var/tmp");
    sh(home, `cd app; ${setUp}`);
    const allowed = ["echo >new"];
    assert.deepEqual(
      await succeeding(home, "app", [...allowed, ...refused]),
      allowed,
    );
  });
}

test("projectSandbox: it shows no credentials or projects beside this one", {
  skip: skip || !has("git"),
}, async () => {
  const home = makeHome("/var/tmp", {
    ".config/gh/hosts.yml": "secret",
    ".config/nvim/init.lua": "",
    "work/bin/tool": "",
    "work/client/code": "secret",
    "work/mine/code": "",
  });
  sh(home, "git init -q .config; ln -s ../../work/bin/tool .local/bin/linked");
  const [own, beside] = ["cat ./*", ["cat ../gh/*", "cat ~/work/client/code"]];
  for (const folder of [".config/nvim", "work/mine"]) {
    assert.deepEqual(await succeeding(home, folder, [own, ...beside]), [own]);
  }
  await assert.rejects(asUser(home, ".ssh", "() => 0"), /of credentials/);
});

test("projectSandbox: a folder that a child has made unreadable is an error", {
  skip: skip || !has("git"),
}, async () => {
  for (const folder of [".git/modules", ".git/worktrees", ".git/modules/lib"]) {
    const home = makeHome("/var/tmp");
    sh(home, `cd app; ${ADD} ../tree lib`);
    const change = [`chmod 300 ${folder}`];
    assert.deepEqual(await succeeding(home, "app", change), change);
    await assert.rejects(asUser(home, "app", "() => 0"), /cannot be read/);
    sh(home, `chmod 700 app/${folder}`);
  }
});
