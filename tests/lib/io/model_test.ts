// Random calls on several raw terminals that run `cat`, checked against a model.
// Some children redirect their streams or leave a daemon, and some seeds run
// under a fake clock.
// PTY_TEST_SEEDS runs more seeds, and PTY_TEST_SEED just one.
import process from "node:process";
import { fcntl } from "../../../ffi/unix/descriptor.ts";
import { system } from "../../../ffi/libc/system.ts";
import { openPty, PtyError, run, spawn } from "../../../mod.ts";
import {
  assert,
  countDescriptors,
  delay,
  exists,
  folderWith,
  setsid,
  SYSTEM,
  test,
} from "../../support/harness.ts";
import { fakeClock } from "../../support/fake_clock.ts";
import { seeded } from "../../support/random.ts";

const STEPS = 300;
const SLOTS = 4;
const ABORTED = "aborted";

/** It holds the terminal until the test's folder, `$0`, is removed. */
const DAEMON = `sh -c 'trap "" HUP; while [ -d "$0" ]; do sleep .2; done' "$0"`;
const SCRIPTS = [
  "exec cat",
  "exec cat",
  // On FreeBSD it would lose its terminal.
  SYSTEM === "freebsd"
    ? "exec cat"
    : "exec </dev/null >/dev/null 2>&1; sleep .01; exec cat </dev/tty >/dev/tty",
  `${DAEMON} & exec cat`,
  `${setsid()} ${DAEMON} & exec cat`,
];

/** What was written and read, each in the order of the calls. */
class Model {
  writes = [];
  reads = [];
  calls = [];
  controllers = [];
  size = { cols: 80, rows: 24 };
  isIntact = true;

  static async open(isShared, args) {
    const model = new Model();
    const options = { raw: true };
    model.child =
      await (isShared
        ? (await openPty(options)).spawn("sh", args)
        : spawn("sh", args, options));
    model.pty = model.child.pty;
    return model;
  }

  signal() {
    this.controllers.push(new AbortController());
    return this.controllers.at(-1).signal;
  }

  track(call) {
    this.calls.push(call.catch((error) => {
      const isLate = !this.isIntact && error instanceof PtyError &&
        /^(EIO|EBADF)$/.test(error.code);
      if (error !== ABORTED && !isLate) this.failure ??= error;
    }));
  }

  /** Each write repeats a byte of its own, so the output splits into writes. */
  write(length) {
    if (this.writes.length === 255) return;
    const write = { length, isWhole: false };
    const data = new Uint8Array(length).fill(this.writes.length);
    this.writes.push(write);
    this.track(
      this.pty.write(data, { signal: this.signal() }).then(() =>
        write.isWhole = true
      ),
    );
  }

  read() {
    const index = this.reads.push(null) - 1;
    this.track(
      this.pty.read({ signal: this.signal() }).then((chunk) =>
        this.reads[index] = chunk
      ),
    );
  }

  async abortAll() {
    for (const controller of this.controllers.splice(0)) {
      controller.abort(ABORTED);
    }
    await Promise.all(this.calls);
  }

  async finish() {
    if (this.isIntact) {
      await this.abortAll();
      const last = this.pty.write(Uint8Array.of(255));
      while (this.reads.at(-1)?.at(-1) !== 255) {
        this.reads.push(await this.pty.read());
      }
      await last;
    }
    const wasIntact = this.isIntact;
    this.isIntact = false;
    assert.equal(
      await this.child.close({ grace: 20 }),
      await this.child.status,
    );
    await this.pty.close();
    await Promise.all(this.calls);
    assert.ifError(this.failure);
    assert.equal(exists(this.child.pid), false);
    this.checkOutput(wasIntact);
  }

  checkOutput(isComplete) {
    const counts = new Array(256).fill(0);
    let latest = 0;
    for (const chunk of this.reads) {
      for (const byte of chunk ?? []) {
        if (byte < latest) {
          assert.fail(`write ${byte} came after write ${latest}`);
        }
        counts[latest = byte]++;
      }
    }
    this.writes.forEach(({ length, isWhole }, id) => {
      assert.ok(counts[id] <= length, `write ${id} was repeated`);
      if (isWhole && (isComplete || id < latest)) {
        assert.equal(counts[id], length, `write ${id}`);
      }
    });
  }
}

// Each with its weight.
const ACTIONS = [
  [
    10,
    (model, random) => model.write(1 + random(random.pick([4, 5000, 100_000]))),
  ],
  [12, (model) => model.read()],
  [
    5,
    (model, random) =>
      random.pick([undefined, ...model.controllers.slice(-4)])?.abort(ABORTED),
  ],
  [5, (_model, random) => random(2) ? delay(0) : undefined],
  [2, async (model, random) => {
    const index = model.reads.length;
    const reader = model.pty.readable.getReader();
    const read = reader.read();
    for (let ticks = random(6); ticks > 0; ticks--) await undefined;
    await reader.cancel();
    reader.releaseLock();
    model.reads[index] = (await read).value;
  }],
  [3, (model, random) => {
    const { cols, rows } = model.pty.size;
    assert.deepEqual({ cols, rows }, model.size);
    const size = { cols: random(500), rows: random(500) };
    model.pty.resize(size);
    if (!model.pty.closed) model.size = size;
  }],
  [1, (model, random) => {
    model.isIntact = false;
    const target = random.pick(["process", "group", "foreground"]);
    random.pick([
      () => model.child.kill("SIGKILL", { target }),
      () => model.child.kill("SIGSTOP", { target }),
      () => model.track(model.child.close({ grace: random(5) })),
      () => model.track(model.pty.close()),
    ])();
  }],
].flatMap(([weight, action]) => new Array(weight).fill(action));

/** Records every call on a closed descriptor or a reaped child. */
function watchForStaleUse() {
  const { libc } = system();
  // deno-fmt-ignore
  const original = Object.fromEntries([
    "waitpid", "waitid", "posix_spawn", "kill", "read", "write", "ioctl", "close", "tcgetpgrp",
  ].map((name) => [name, libc[name]]));
  const stale = [];
  const reaped = new Set();
  libc.waitpid = (pid, ...rest) => {
    if (reaped.has(pid)) stale.push(`waitpid ${pid}`);
    const result = original.waitpid(pid, ...rest);
    if (result > 0) reaped.add(pid);
    return result;
  };
  libc.waitid = (kind, pid, ...rest) => {
    if (reaped.has(pid)) stale.push(`waitid ${pid}`);
    return original.waitid(kind, pid, ...rest);
  };
  libc.posix_spawn = (pid, ...rest) => {
    const result = original.posix_spawn(pid, ...rest);
    reaped.delete(pid[0]);
    return result;
  };
  libc.kill = (pid, signal) => {
    if (signal !== 0 && reaped.has(Math.abs(pid))) stale.push(`kill ${pid}`);
    return original.kill(pid, signal);
  };
  for (const name of ["read", "write", "ioctl", "close", "tcgetpgrp"]) {
    libc[name] = (fd, ...rest) => {
      if (fcntl(fd, system().abi.constants.F_GETFD) < 0) {
        stale.push(`${name} ${fd}`);
      }
      return original[name](fd, ...rest);
    };
  }
  return { stale, [Symbol.dispose]: () => Object.assign(libc, original) };
}

async function explore(seed) {
  const random = seeded(seed);
  const models = [];
  const ended = [];
  await run("true");
  const before = countDescriptors();
  const folder = folderWith();
  using watcher = watchForStaleUse();
  using _clock = seed % 2 ? null : { [Symbol.dispose]: fakeClock() };
  for (let step = 0; step < STEPS; step++) {
    const slot = random(SLOTS);
    const model = models[slot] ??= await Model.open(random(3) === 0, [
      "-c",
      random.pick(SCRIPTS),
      folder,
    ]);
    if (random(model.isIntact ? 60 : 6) === 0) {
      await model.finish();
      ended.push(model);
      models[slot] = undefined;
    } else {
      // An ended terminal's numbers belong to a live one by now, whose model
      // would notice the call.
      const isLate = ended.length > 0 && random(5) === 0;
      await random.pick(ACTIONS)(isLate ? random.pick(ended) : model, random);
    }
  }
  for (const model of [...models, ...ended]) await model?.finish();
  assert.deepEqual(watcher.stale, []);
  // The runtime may still be closing an earlier test's pipes.
  assert.ok(countDescriptors() <= before);
}

const { PTY_TEST_SEED, PTY_TEST_SEEDS = 8 } = process.env;
const seeds = PTY_TEST_SEED
  ? [Number(PTY_TEST_SEED)]
  : Array.from({ length: Number(PTY_TEST_SEEDS) }, (_, index) => index + 1);
for (const seed of seeds) {
  test(`random calls agree with the model, seed ${seed}`, () => explore(seed));
}
