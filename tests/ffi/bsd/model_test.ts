// Tests the models themselves, a rule at a time, without the library.
import { Buffer } from "node:buffer";
import { fileURLToPath } from "node:url";
import { assert, test, until } from "../../support/harness.ts";
import { commandFor, execute, scriptFile } from "../../support/script.ts";
import { bind } from "./bind.ts";
import { MODEL, setDrainLimit } from "./install.ts";
// deno-fmt-ignore
import {
  C, count, cString, deadOnLinux, errorOf, ioctl, LFLAG, libc, MACOS, modesOf,
  pick, poll, read, readOn, reapNow, Rig, turnEchoOff, variadic, write,
} from "./raw.ts";

const NEVER_MS = 1e9;
const SETSID_AND_CLOEXEC_DEFAULT = 0x4400;

/** No drain runs out of time unless the test says so. */
function rule(name, body, applies = true) {
  test(`model: ${name}`, { skip: !MODEL || !applies }, async () => {
    const limit = setDrainLimit(NEVER_MS);
    const rig = new Rig();
    try {
      await body(rig, rig.master);
    } finally {
      await rig.dispose();
      setDrainLimit(limit);
    }
  });
}
const macosRule = (name, body) => rule(name, body, MACOS);
const freebsdRule = (name, body) => rule(name, body, !MACOS);

/** Leaves the child as the only holder of the slave, before it starts. */
function alone(rig, script) {
  const slave = rig.open();
  turnEchoOff(slave);
  const pid = rig.sh(`read _; ${script}`);
  rig.close(slave);
  write(rig.master, "\n");
  return pid;
}

async function assertBlocks(source, message) {
  const raw = fileURLToPath(new URL("raw.ts", import.meta.url));
  const preamble = `import * as raw from "${raw}"; const rig = new raw.Rig();`;
  const file = scriptFile(source, preamble);
  const { code, stderr } = await execute(commandFor(file));
  assert.match(stderr, message);
  assert.equal(code, 70);
}

rule("a symbol that the system lacks does not bind", () => {
  const foreign = pick(["pipe2"], ["proc_name", "_NSGetEnviron"]);
  for (const name of ["epoll_create1", "__errno_location", ...foreign]) {
    assert.throws(() => bind(MODEL.libcNames[0], { [name]: [] }), name);
  }
});

rule("dlopen(NULL) gives a handle that must not be rounded, or none", () => {
  const handle = libc.dlopen(null, 1);
  assert.equal(handle, MACOS ? -2n : 0n);
  assert.equal(libc.dlsym(handle, cString("environ")) !== 0n, MACOS);
  assert.equal(libc.dlsym(0, cString("environ")), 0n);
});

rule("a variadic argument comes from the processor's place", (rig, master) => {
  const F_DUPFD_CLOEXEC = pick(67, 17);
  const copy = libc.fcntl(master, F_DUPFD_CLOEXEC, ...variadic(200, 300));
  assert.equal(rig.own(copy), 200);
});

rule("only macOS locks the slave", (rig) => {
  const slave = rig.tryOpen();
  assert.ok(MACOS ? errorOf(slave) === C.EAGAIN : slave >= 0);
});

rule("ptsname_r fails with -1", (_rig, master) => {
  assert.equal(errorOf(libc.ptsname_r(master, Buffer.alloc(2), 2)), 34);
});

freebsdRule("posix_openpt refuses O_NONBLOCK", () => {
  assert.equal(errorOf(libc.posix_openpt(C.O_RDWR | C.O_NONBLOCK)), C.EINVAL);
});

macosRule("a master refuses requests until its slave opens", (rig, master) => {
  const result = ioctl(master, C.FIONBIO, Int32Array.of(1));
  assert.equal(result && errorOf(result), MODEL.macos === 14 ? C.ENOTTY : 0);
  const size = new Uint16Array(4);
  assert.equal(errorOf(ioctl(master, C.TIOCGWINSZ, size)), C.ENOTTY);
  rig.open();
  assert.equal(ioctl(master, C.TIOCGWINSZ, size), 0);
});

rule("a master ends at the last close, and revives", (rig, master) => {
  ioctl(master, C.FIONBIO, Int32Array.of(1));
  assert.equal(read(master), C.EAGAIN);
  rig.close(rig.open());
  assert.equal(poll(master, C.POLLIN | C.POLLOUT), C.POLLIN | C.POLLHUP);
  assert.equal(read(master), "");
  assert.equal(write(master, "x"), pick(-1, 1));
  rig.open();
  assert.equal(read(master), C.EAGAIN);
});

rule("only a first open resets the modes, and macOS's size", (rig, master) => {
  const size = Uint16Array.of(5, 7, 0, 0);
  const first = rig.open();
  turnEchoOff(first);
  ioctl(first, C.TIOCSWINSZ, size);
  const second = rig.open();
  assert.equal(modesOf(master)[LFLAG] & C.ECHO, 0);
  [first, second].forEach((fd) => rig.close(fd));
  assert.equal(modesOf(rig.open())[LFLAG] & C.ECHO, C.ECHO);
  ioctl(master, C.TIOCGWINSZ, size);
  assert.equal(size[0], pick(0, 5));
});

rule("the last close waits for a reader", async (rig, master) => {
  const pid = alone(rig, "printf tail");
  await deadOnLinux(pid);
  assert.equal(reapNow(pid), undefined);
  assert.equal(readOn(master), "tail");
  assert.equal(await rig.reap(pid), 0);
});

rule("the last close discards output in the end", async (rig, master) => {
  setDrainLimit(0);
  await rig.reap(alone(rig, "printf tail"));
  assert.equal(read(master), "");
});

rule("a write that does not fit holds the child", async (rig, master) => {
  setDrainLimit(0);
  const pid = alone(rig, `head -c ${C.QUEUE_SIZE + 1} /dev/zero`);
  await deadOnLinux(pid);
  assert.equal(reapNow(pid), undefined);
  assert.equal(readOn(master).length, C.QUEUE_SIZE);
});

macosRule("with the slave held, an exit awaits the drain", async (rig) => {
  setDrainLimit(0);
  rig.open();
  const pid = rig.sh("read _; printf tail");
  const { queue } = rig.watch(pid);
  write(rig.master, "\n");
  await deadOnLinux(pid);
  libc.kill(pid, C.SIGKILL);
  assert.deepEqual([reapNow(pid), poll(queue, C.POLLIN)], [undefined, 0]);
  assert.equal(rig.watch(pid).result, -1);
  assert.equal(readOn(rig.master), "\r\ntail");
  assert.equal(poll(queue, C.POLLIN), C.POLLIN);
});

freebsdRule("with the slave held, an exit discards output", async (rig) => {
  rig.open();
  await rig.reap(rig.sh("printf tail"));
  assert.equal(read(rig.master), "");
});

for (const way of ["a flush", "closing the master"]) {
  rule(`after Ctrl-S, ${way} lets an exit finish`, async (rig, master) => {
    const pid = alone(rig, "read _; printf tail");
    // With IXANY, the newline would resume the output.
    const modes = modesOf(master);
    modes[0] &= ~0x800;
    ioctl(master, C.TIOCSETA, modes);
    write(master, "\x13\n");
    await deadOnLinux(pid);
    assert.deepEqual([read(master), reapNow(pid)], [C.EAGAIN, undefined]);
    if (way === "a flush") ioctl(master, C.TIOCFLUSH, Int32Array.of(2));
    else rig.close(master);
    await rig.reap(pid);
  });
}

rule("the leader's exit revokes the slave for all", (rig, master) => {
  const slave = rig.open();
  const pid = rig.sh("trap '' HUP; sleep 100 &");
  assert.equal(readOn(master), "");
  assert.equal(read(slave), "");
  assert.equal(errorOf(write(slave, "x")), pick(C.EIO, C.ENXIO));
  assert.equal(libc.kill(-pid, 0), 0);
  write(rig.open(), "again");
  assert.equal(readOn(master, "again"), "again");
});

rule("macOS discards output as the master sets modes", (rig, master) => {
  const slave = rig.open();
  write(slave, "a");
  turnEchoOff(slave);
  assert.equal(count(master, C.TIOCOUTQ), 1);
  turnEchoOff(master);
  assert.equal(read(master), pick(C.EAGAIN, "a"));
});

macosRule("that discard wakes no writer", async (rig, master) => {
  const slave = rig.open();
  const pid = rig.sh(`head -c ${C.QUEUE_SIZE + 1} /dev/zero`);
  await deadOnLinux(pid);
  ioctl(master, C.TIOCSETA, modesOf(slave));
  assert.deepEqual([read(master), reapNow(pid)], [C.EAGAIN, undefined]);
});

rule("a full line drops even its end", (rig, master) => {
  const slave = rig.open(C.O_NONBLOCK);
  turnEchoOff(slave);
  const longest = "x".repeat(C.QUEUE_SIZE - 1);
  write(master, `${longest}\n`);
  assert.equal(readOn(slave, "\n"), `${longest}\n`);
  write(master, `${longest}x`);
  assert.equal(write(master, "\n\x04"), 2);
  assert.deepEqual([read(master), read(slave)], ["\x07\x07", C.EAGAIN]);
});

rule("end of input is echoed, in its place", (rig, master) => {
  const slave = rig.open();
  write(master, "ab\x04c\n");
  assert.equal(readOn(master, "\n"), "ab^D\b\bc\r\n");
  assert.deepEqual([read(slave), read(slave)], ["ab", "c\n"]);
});

rule("FIONREAD on macOS's master counts input", (rig, master) => {
  write(rig.open(), "abc");
  assert.equal(count(master, C.FIONREAD), pick(0, 3));
});

rule("poll without events misses a hang-up on macOS", (rig, master) => {
  rig.close(rig.open());
  assert.equal(poll(master, 0), pick(0, C.POLLHUP));
  assert.equal(poll(master, C.POLLHUP), C.POLLHUP);
});

rule("a group of zombies is EPERM on macOS", async (rig, master) => {
  const pid = alone(rig, "exit");
  await deadOnLinux(pid);
  const result = libc.kill(-pid, 0);
  assert.equal(result && errorOf(result), pick(C.EPERM, 0));
  assert.equal(errorOf(libc.getsid(pid)), C.ESRCH);
  assert.equal(libc.tcgetpgrp(master), pick(0, pid));
  await rig.reap(pid);
  assert.equal(libc.tcgetpgrp(master), pick(0, 100_000));
});

rule("macOS announces an exit before it can be reaped", (rig) => {
  const pid = alone(rig, "exec sleep 100");
  const { queue } = rig.watch(pid);
  libc.kill(pid, C.SIGKILL);
  assert.equal(poll(queue, C.POLLIN, 30_000), C.POLLIN);
  const info = new Int32Array(26).fill(-1);
  const look = () => libc.waitid(pick(1, 0), pid, info, pick(0x25, 0x19));
  look();
  assert.equal(info[3], pick(-1, pid));
  look();
  assert.deepEqual([info[0], info[2], info[3], info[5]], [20, 2, pid, 9]);
});

rule("attaching to a zombie is ESRCH on macOS only", async (rig) => {
  const pid = alone(rig, "exit");
  await deadOnLinux(pid);
  const { queue, result } = rig.watch(pid);
  assert.equal(result && errorOf(result), pick(C.ESRCH, 0));
  assert.equal(poll(queue, C.POLLIN), pick(0, C.POLLIN));
});

rule("signals have BSD's numbers", async (rig) => {
  const pid = alone(rig, "exec sleep 100");
  libc.kill(pid, C.SIGUSR1);
  assert.equal(await rig.reap(pid), C.SIGUSR1);
});

rule("a process has a name, and a group members", async (rig, master) => {
  const pid = alone(rig, "printf R; exec sleep 100");
  readOn(master, "R");
  const out = Buffer.alloc(2 * 1088);
  const size = new BigUint64Array(1);
  const sysctl = (what) => {
    size[0] = BigInt(out.length);
    libc.sysctl(Int32Array.of(1, 14, what, pid), 4, out, size, null, 0);
  };
  await until(() => {
    if (MACOS) libc.proc_name(pid, out, out.length);
    else sysctl(7);
    return out.toString().startsWith("sleep\0");
  });
  if (MACOS) return;
  sysctl(2);
  assert.deepEqual([size[0], out.readInt32LE(72)], [1088n, pid]);
});

macosRule("posix_spawn alone gives no controlling terminal", (rig, master) => {
  rig.open();
  const argv = ["/bin/cat", "/proc/self/stat"];
  const pid = rig.spawn(argv, { flags: SETSID_AND_CLOEXEC_DEFAULT });
  assert.deepEqual(readOn(master).split(" ").slice(5, 7), [`${pid}`, "0"]);
});

for (const [closing, leaks] of [["3>&-; exec", false], ["", true]]) {
  macosRule(
    `bash 3.2 ${leaks ? "leaks" : "leaves no"} descriptor 10`,
    (rig) => {
      rig.open();
      const list = `exec ${closing} ls /proc/self/fd ${leaks ? "3>&-" : ""}`;
      rig.spawn(["/bin/bash", "-c", `echo "[$DYLD_X]"; ${list}`], {
        flags: SETSID_AND_CLOEXEC_DEFAULT,
        third: true,
      });
      const output = readOn(rig.master);
      assert.match(output, /^\[\]/);
      assert.equal(/\b10\b/.test(output), leaks);
    },
  );
}

rule("a last close that would block ends the host", () =>
  assertBlocks(
    `const slave = rig.open(); raw.write(slave, "x"); rig.close(slave);`,
    /would block this thread: the last close/,
  ));

rule("a wait that would block ends the host", () =>
  assertBlocks(
    `const slave = rig.open();
    const pid = rig.sh("printf x");
    if (!raw.MACOS) rig.close(slave);
    raw.libc.waitpid(pid, null, 0);`,
    /would block this thread: the child's exit/,
  ));
