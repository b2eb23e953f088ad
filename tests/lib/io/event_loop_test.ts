// The library must not stall its host. These count calls; the benchmark times them.
import { Turn } from "../../../lib/io/turn.ts";
import { assert, test } from "../../support/harness.ts";
import { inHost } from "../../support/script.ts";

test("a crowd of terminals is never busy-waited for", () =>
  inHost(`
    const cats = [];
    while (cats.length < 100) cats.push(await spawn("cat", [], { echo: false }));
    const { libc } = system();
    const { poll } = libc;
    let waits = 0;
    libc.poll = (fds, count, timeout) => (waits += timeout !== 0, poll(fds, count, timeout));
    libc.sched_yield = () => waits++;
    const reads = cats.map(({ pty }) => readUntil(pty, "\\n"));
    for (const key of ["x", "y".repeat(100), "\\n"]) {
      await Promise.all(cats.map(({ pty }) => pty.write(key)));
    }
    await Promise.all(reads);
    await Promise.all(cats.map((cat) => cat.close()));
    assert.equal(waits, 0);`));

test("busy-waiting takes at most 1 ms between two turns of the event loop", () =>
  inHost(`
    await using cat = await spawn("cat", [], { raw: true });
    const { libc } = system();
    const { clock_gettime, sched_yield, read, free } = libc;
    // Time passes only in a spin, 10 µs a round, and each answer takes 20 rounds.
    let [rounds, sinceWrite, sinceTurn, most] = [0, 0, 0, 0];
    libc.clock_gettime = (_clock, time) => void time.set([rounds / 1e5, 0, rounds % 1e5 * 1e4, 0]);
    libc.sched_yield = () => (rounds++, sinceWrite++, most = Math.max(most, ++sinceTurn), sched_yield());
    const readable = Int32Array.of(cat.pty.fd, system().abi.constants.POLLIN);
    libc.read = (fd, ...rest) => {
      if (fd !== cat.pty.fd || sinceWrite >= 1000) return read(fd, ...rest);
      if (sinceWrite < 20) return system().errno[0] = system().abi.errno.EAGAIN, -1;
      while (libc.poll(readable, 1, 0) === 0);
      return read(fd, ...rest);
    };
    // The waiter frees its array as the event loop hands it the thread's result.
    libc.free = (address) => (sinceTurn = 0, sinceWrite = 1000, free(address));
    for (let trip = 0; trip < 200; trip++) {
      sinceWrite = 0;
      await Promise.all([cat.pty.read(), cat.pty.write("x")]);
    }
    Object.assign(libc, { clock_gettime, sched_yield, read, free });
    assert.ok(most > 40 && most <= 100, most + " rounds in one turn");`));

test("a child that never replies is still busy-waited for to make room", () => {
  const turn = new Turn();
  const waitFor = (
    goal,
    isDone,
  ) => (turn.begin(), turn.busyWait(goal, () => isDone));
  for (let count = 0; count < 10; count++) waitFor("reply", false);
  assert.deepEqual([waitFor("room", true), waitFor("reply", true)], [
    true,
    false,
  ]);
});

test("terminals that are always ready take turns, a few at a time", () =>
  inHost(`
    const floods = [];
    while (floods.length < 100) floods.push(await sh("printf %01000d 0; read _"));
    await until(() => floods.every(({ pty }) => pty.foreground()));
    const { libc } = system();
    const { read, free } = libc;
    const masters = new Set(floods.map(({ pty }) => pty.fd));
    libc.read = (fd, ...rest) => masters.has(fd) ? 1 : read(fd, ...rest);
    let [served, most, turns] = [new Set(), 0, 0];
    libc.free = (address) => (turns++, served = new Set(), free(address));
    const rounds = await Promise.all(floods.map(async ({ pty }) => {
      let lastTurn = 0;
      while (turns < 20 && await pty.read()) {
        if (turns > 0) most = Math.max(most, served.add(pty).size);
        if (turns < 20) lastTurn = turns;
      }
      return lastTurn;
    }));
    libc.read = read;
    assert.ok(most <= 32, most + " terminals in one turn");
    assert.ok(Math.min(...rounds) > 10, "one was starved");
    await Promise.all(floods.map((child) => child.close()));`));

test("a timeout loses to what came in time, however busy the host was", () =>
  inHost(`
    const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const cats = [];
    while (cats.length < 40) cats.push(await spawn("cat"));
    const waits = cats.map(({ pty }) => new Expect(pty).expect("x", { timeout: 5 }));
    // The echo is in the kernel long before the host looks.
    for (const { pty } of cats) pty.write("x");
    block(200);
    await Promise.all(waits);

    const session = new Expect(cats[0].pty);
    for (const key of "abc") {
      await session.send(key);
      block(100);
      await session.expect(key, { timeout: 0 });
    }
    await Promise.all(cats.map((cat) => cat.close()));

    if (!observe.BSD) {
      const running = run("true", [], { timeout: 5 });
      const [pid] = fs.readFileSync(\`/proc/self/task/\${process.pid}/children\`, "utf8").split(" ");
      do block(10); while (!observe.isDead(Number(pid)));
      assert.equal((await running).timedOut, false);
    }`));
