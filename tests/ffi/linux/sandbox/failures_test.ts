// If a restriction cannot be applied, nothing runs and nothing is left.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { Plan } from "../../../../ffi/unix/exec_helper/plan.ts";
import { system } from "../../../../ffi/libc/system.ts";
import { openPty, run, spawn } from "../../../../mod.ts";
import { openShell } from "../../../../lib/shell/mod.ts";
import {
  assert,
  BSD,
  EMULATED,
  readUntil,
  test,
} from "../../../support/harness.ts";
import { inHost } from "../../../support/script.ts";
import {
  asLandlock,
  buildProbe,
  IS_ROOT,
  NOBODY,
  openFolder,
  skip,
} from "./support.ts";

test("sandbox: where it cannot be had, every route says ENOSYS", async () => {
  using _none = BSD ? undefined : asLandlock(-1);
  const wanted = {
    code: "ENOSYS",
    message: BSD ? /needs Linux/ : /needs Landlock/,
  };
  const sandbox = {};
  await assert.rejects(spawn("true", [], { sandbox }), wanted);
  await assert.rejects(run("true", [], { sandbox }), wanted);
  await assert.rejects(openShell({ sandbox }), wanted);
  await using pty = await openPty();
  await assert.rejects(pty.spawn("true", [], { sandbox }), wanted);
});

test(
  "sandbox: each call of the step that fails stops the spawn",
  { skip },
  async () => {
    const folder = openFolder();
    const options = {
      sandbox: { write: [folder] },
      limits: {
        cpuSeconds: 99,
        memoryBytes: 1e9,
        fileBytes: 99,
        processes: 999,
        openFiles: 99,
      },
      ...IS_ROOT ? NOBODY : {},
    };
    const { add } = Plan.prototype;
    const tried = new Set();
    let broken;
    // Each spawn breaks one more kind of call, by putting a failing one in its place.
    Plan.prototype.add = function (name, args, explain, keepAs) {
      const kind = `${name} ${typeof args[0] === "number" ? args[0] : ""}`;
      if (!explain || broken || tried.has(kind)) {
        return add.call(
          this,
          name,
          args,
          explain,
          keepAs,
        );
      }
      tried.add(broken = kind);
      add.call(this, "close", [-1], explain, keepAs);
    };
    try {
      for (;; broken = undefined) {
        const result = await run("touch", [`${folder}/ran`], options).catch((
          error,
        ) => error);
        if (!broken) break;
        assert.match(result.message, /^Cannot spawn "touch": /, broken);
        if (/syscall|prctl/.test(broken)) assert.equal(result.code, "ENOSYS");
        assert.ok(!existsSync(`${folder}/ran`), broken);
      }
    } finally {
      Plan.prototype.add = add;
    }
    assert.ok(
      tried.size >= 20 && existsSync(`${folder}/ran`),
      [...tried].join(),
    );
  },
);

test("sandbox: a call that the kernel refuses is named", { skip }, async () => {
  const probe = buildProbe();
  const { calls } = system().abi;
  const prctl = process.arch === "x64" ? 157 : 167;
  for (
    const [call, first, named] of [
      [calls.landlock_create_ruleset, -1, "Landlock, from Linux 5.13"],
      [calls.landlock_add_rule, -1, "landlock_add_rule"],
      [calls.landlock_restrict_self, -1, "landlock_restrict_self"],
      [calls.capset, -1, "capset"],
      [prctl, 38, "PR_SET_NO_NEW_PRIVS"],
      [prctl, 22, "seccomp"],
    ]
  ) {
    await inHost(
      `await assert.rejects(spawn("true", [], { sandbox: {}, stderr: "piped" }), { code: "ENOSYS", message: /${named}/ });
      assert.deepEqual(observe.ownDescriptors(), []);`,
      { prefix: [probe, "refusing", String(call), String(first)] },
    );
  }
});

test(
  "a step that dies fails the spawn with its words, and leaves the terminal clean",
  { skip: EMULATED },
  async () => {
    const { runtime } = system();
    const { launcher } = runtime;
    await using pty = await openPty();
    try {
      runtime.launcher = () => ({
        ...launcher(),
        argv: [...launcher().argv, "console.error('br' + 'oken')", "--"],
      });
      await assert.rejects(pty.spawn("true", [], { limits: {} }), {
        code: "ENOSYS",
        message: /ended early.*broken/,
      });
      runtime.launcher = () => undefined;
      await assert.rejects(pty.spawn("true", [], { limits: {} }), {
        code: "ENOSYS",
        message: /compiled/,
      });
    } finally {
      runtime.launcher = launcher;
    }
    await using _child = await pty.spawn("printf", ["first"], { limits: {} });
    assert.equal(await readUntil(pty, "first"), "first");
  },
);

test("sandbox: a path that does not exist is named", { skip }, async () => {
  const path = `${openFolder()}/missing`;
  for (
    const sandbox of [{ read: [path] }, { write: [path] }, {
      write: [dirname(path), path],
    }]
  ) {
    await assert.rejects(spawn("true", [], { sandbox }), {
      code: "ENOENT",
      path,
      message: /missing" does not exist/,
    });
  }
});

test("bad restrictions are refused by name", async () => {
  for (
    const [options, wanted] of [
      [{ sandbox: true }, /TypeError: sandbox must be an object/],
      [{ sandbox: null }, /TypeError: sandbox must be an object/],
      [
        { sandbox: { network: true } },
        /TypeError: sandbox has no key "network"/,
      ],
      [{ sandbox: { read: "/" } }, /TypeError: sandbox.read must be an array/],
      [
        { sandbox: { write: [""] } },
        /TypeError: sandbox.write\[0\] must not be empty/,
      ],
      [{ sandbox: { net: "no" } }, /TypeError: sandbox.net must be a boolean/],
      [{ limits: { memory: 1 } }, /TypeError: limits has no key "memory"/],
      [{ limits: { cpuSeconds: 0.5 } }, /RangeError: limits.cpuSeconds/],
      [{ limits: { memoryBytes: 0 } }, /RangeError: limits.memoryBytes/],
      [{ uid: "nobody" }, /TypeError: uid must be a number/],
      [{ gid: -1 }, /RangeError: gid/],
    ]
  ) await assert.rejects(spawn("true", [], options), wanted);
});
