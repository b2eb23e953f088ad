// Paths of the BSD back ends that need a fault, or that the models cannot show.
import { closeSync, constants, openSync } from "node:fs";
import { Expect } from "../../../lib/expect/mod.ts";
import { system } from "../../../ffi/libc/system.ts";
import { openPty, run, spawn } from "../../../mod.ts";
import { terminalOf } from "../../../lib/pty/pty.ts";
import {
  assert,
  BSD,
  folderWith,
  readUntil,
  sh,
  SYSTEM,
  test,
} from "../../support/harness.ts";
import { commandFor, scriptFile } from "../../support/script.ts";

const skip = !BSD;

/** Puts `stub(original, ...args)` in place of a libc function. */
function replace(name, stub) {
  const { libc } = system();
  const original = libc[name];
  libc[name] = (...args) => stub(original, ...args);
  return { [Symbol.dispose]: () => libc[name] = original };
}

const failing = (name, code) =>
  replace(name, () => (system().errno[0] = system().abi.errno[code], -1));

test(
  "a child is reaped without a kqueue, or without its note",
  { skip },
  async () => {
    for (const [name, code] of [["kqueue", "EMFILE"], ["kevent", "ESRCH"]]) {
      using _fault = failing(name, code);
      assert.equal((await run("sh", ["-c", "sleep .05; exit 3"])).code, 3);
    }
  },
);

test(
  "a slave that cannot be reopened fails a read, and the next one tries again",
  { skip },
  async () => {
    await using pty = await openPty({ cols: 99 });
    const child = await pty.spawn("cat");
    {
      using _fault = failing("open", "EMFILE");
      await child.close();
      await assert.rejects(pty.read(), { code: "EMFILE" });
    }
    const read = readUntil(pty, "echoed");
    await pty.write("echoed");
    await read;
    assert.equal(pty.size.cols, 99);
  },
);

test("a write that meets a child's exit goes to the reopened slave", {
  skip,
}, async () => {
  // In other modes FreeBSD takes that write, and drops it as the exit would have.
  await using pty = await openPty({ raw: true });
  const child = await pty.spawn("sh", ["-c", "echo ready; exec sleep 100"]);
  await readUntil(pty, "ready\n");
  const { device } = terminalOf(pty);
  const { POLLIN, POLLHUP } = system().abi.constants;
  let isKilled = false;
  using _race = replace("write", (write, fd, ...rest) => {
    if (fd === pty.fd && !isKilled) {
      isKilled = true;
      child.kill("SIGKILL");
      while (!(device.poll(POLLIN) & POLLHUP));
    }
    return write(fd, ...rest);
  });
  await pty.write("kept");
  assert.equal((await child.status).signal, "SIGKILL");
  await using _next = await pty.spawn("head", ["-c", "4"]);
  assert.equal(await readUntil(pty, "kept"), "kept");
});

test("a failure that only the step meets is the spawn's", {
  skip: SYSTEM !== "freebsd",
}, async () => {
  const busy = `${folderWith({ busy: "#!/bin/sh\n" })}/busy`;
  const writer = openSync(busy, constants.O_WRONLY);
  try {
    await assert.rejects(spawn(busy), { code: "ETXTBSY", path: busy });
    await assert.rejects(run(busy), { code: "ETXTBSY" });
  } finally {
    closeSync(writer);
  }
});

test(
  "input with echo goes in parts whose echo fits the output queue",
  { skip },
  async () => {
    let largest = 0;
    using _spy = replace("write", (write, fd, bytes, size) => {
      if (system().libc.isatty(fd)) largest = Math.max(largest, Number(size));
      return write(fd, bytes, size);
    });
    const input = "123456789\n".repeat(300);
    assert.equal(
      (await run("sh", ["-c", "cat >/dev/null"], { input })).text,
      input,
    );
    assert.ok(largest > 1 && largest <= 512, `${largest} bytes at once`);
  },
);

test(
  "status comes although a background job fills the terminal and nobody reads",
  { skip },
  async () => {
    await using child = await sh(
      "trap '' HUP; head -c 5000000 /dev/zero & wait",
    );
    await child.pty.read();
    child.kill("SIGKILL");
    assert.equal((await child.status).signal, "SIGKILL");
  },
);

test(
  "interact does not spin on /dev/tty, which macOS cannot poll",
  { skip },
  async () => {
    const file = scriptFile(`
    const child = await spawn("head", ["-n1"], { echo: false });
    const interacting = interact(child);
    const { libc } = system();
    const { malloc } = libc;
    let sleeps = 0;
    libc.malloc = (size) => (sleeps++, malloc(size));
    const start = performance.now();
    await observe.delay(200);
    console.log(sleeps < 10 + (performance.now() - start) / 5 ? "calm" : sleeps + " sleeps");
    await interacting;`);
    await using host = await spawn("sh", [
      "-c",
      'exec "$@" </dev/tty',
      "sh",
      ...commandFor(file),
    ]);
    const person = new Expect(host.pty, { timeout: 90_000 });
    assert.equal((await person.expect(/calm|\d+ sleeps/)).match, "calm");
    await person.sendLine("typed");
    assert.match(await person.expectEnd(), /typed/);
  },
);
