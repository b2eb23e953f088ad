// The selected model's libc, called directly, for the tests of the model.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { assert, until } from "../../support/harness.ts";
import { bind } from "./bind.ts";
import { MODEL } from "./install.ts";

export const MACOS = MODEL?.os === "darwin";
export const pick = (macos, freebsd) => MACOS ? macos : freebsd;

// deno-fmt-ignore
export const C = {
  O_RDWR: 2, O_NONBLOCK: 4, O_NOCTTY: pick(0x20000, 0x8000),
  O_CLOEXEC: pick(0x1000000, 0x100000), POLLIN: 1, POLLOUT: 4, POLLHUP: 16,
  FIONBIO: 0x8004667e, FIONREAD: 0x4004667f, TIOCFLUSH: 0x80047410,
  TIOCOUTQ: 0x40047473, TIOCGWINSZ: 0x40087468, TIOCSWINSZ: 0x80087467,
  TIOCGETA: pick(0x40487413, 0x402c7413), TIOCSETA: pick(0x80487414, 0x802c7414),
  EPERM: 1, ESRCH: 3, EIO: 5, ENXIO: 6, EINVAL: 22, ENOTTY: 25,
  EAGAIN: 35, SIGKILL: 9, SIGUSR1: 30, ECHO: 8, QUEUE_SIZE: pick(1024, 1920),
};

const [int, long, buffer] = ["i32", "i64", "buffer"];
const spare = Array(5).fill(long);

// deno-fmt-ignore
export const libc = MODEL && bind(MODEL.libcNames[0], {
  __error: [], memcpy: [buffer, long, long], dlopen: [buffer, int],
  dlsym: [long, buffer], posix_openpt: [int], unlockpt: [int],
  ptsname_r: [int, buffer, long], open: [buffer, int], close: [int],
  pipe: [buffer], read: [int, buffer, long], write: [int, buffer, long],
  ioctl: [int, long, buffer, ...spare, buffer],
  fcntl: [int, int, long, ...spare, long], poll: [buffer, int, int],
  tcgetpgrp: [int], kill: [int, int], getsid: [int], kqueue: [],
  kevent: [int, buffer, int, buffer, int, buffer], waitpid: [int, buffer, int],
  waitid: [int, long, buffer, int], posix_spawnattr_init: [buffer],
  posix_spawnattr_setflags: [buffer, int], posix_spawn_file_actions_init: [buffer],
  posix_spawn_file_actions_addopen: [buffer, int, buffer, int, int],
  posix_spawn_file_actions_adddup2: [buffer, int, int],
  posix_spawn: Array(6).fill(buffer),
  ...pick(
    { proc_name: [int, buffer, int] },
    { sysctl: [buffer, int, buffer, buffer, buffer, long] },
  ),
}, ["__error", "dlopen", "dlsym"]).symbols;

const strdup = MODEL &&
  bind("libc.so.6", { strdup: [buffer] }, ["strdup"]).symbols.strdup;

export const cString = (text) => Buffer.from(`${text}\0`);

/** The errno of a call that must have failed. */
export function errorOf(result) {
  assert.equal(result, -1);
  const errno = new Int32Array(1);
  libc.memcpy(errno, libc.__error(), 4);
  return errno[0];
}

/** Passes the argument only where the selected processor looks for it. */
export const variadic = (argument, nothing) =>
  MODEL.arch === "arm64"
    ? [nothing, 0, 0, 0, 0, 0, argument]
    : [argument, 0, 0, 0, 0, 0, nothing];

export const ioctl = (fd, request, argument) =>
  libc.ioctl(fd, request, ...variadic(argument, null));

export function count(fd, request) {
  const value = new Int32Array(1);
  assert.equal(ioctl(fd, request, value), 0);
  return value[0];
}

export function poll(fd, events, ms = 0) {
  const entry = Int32Array.of(fd, events);
  libc.poll(entry, 1, ms);
  return entry[1] >> 16;
}

export const write = (fd, text) =>
  libc.write(fd, Buffer.from(text), text.length);

/** Some text, "" at the end, or the errno. */
export function read(fd) {
  const bytes = Buffer.alloc(8192);
  const length = libc.read(fd, bytes, bytes.length);
  return length < 0 ? errorOf(length) : bytes.toString("latin1", 0, length);
}

/** Reads up to `ending`, or else to the end. */
export function readOn(fd, ending) {
  let text = "";
  while (!ending || !text.endsWith(ending)) {
    assert.notEqual(poll(fd, C.POLLIN, 30_000), 0, `only got ${text}`);
    const more = read(fd);
    if (more === "") break;
    if (more !== C.EAGAIN) text += more;
  }
  return text;
}

export function modesOf(fd) {
  const modes = new Uint32Array(18);
  assert.equal(ioctl(fd, C.TIOCGETA, modes), 0);
  return modes;
}

export const LFLAG = pick(6, 3);

export function turnEchoOff(fd) {
  const modes = modesOf(fd);
  modes[LFLAG] &= ~C.ECHO;
  assert.equal(ioctl(fd, C.TIOCSETA, modes), 0);
}

/** The wait status, or nothing if the child cannot be reaped yet. */
export function reapNow(pid) {
  const status = new Int32Array(1);
  return libc.waitpid(pid, status, 1) === pid
    ? { status: status[0] }
    : undefined;
}

export const deadOnLinux = (pid) =>
  until(() => readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z "));

/** A terminal and what a test makes on it, all of which `dispose` ends. */
export class Rig {
  master = libc.posix_openpt(C.O_RDWR | C.O_NOCTTY | C.O_CLOEXEC);
  path;
  #descriptors = new Set([this.master]);
  #children = new Set();

  constructor() {
    const name = Buffer.alloc(64);
    libc.ptsname_r(this.master, name, name.length);
    this.path = name.toString("utf8", 0, name.indexOf(0));
  }

  own(fd) {
    if (fd >= 0) this.#descriptors.add(fd);
    return fd;
  }

  close(fd) {
    this.#descriptors.delete(fd);
    libc.close(fd);
  }

  tryOpen(flags = 0) {
    flags |= C.O_RDWR | C.O_NOCTTY | C.O_CLOEXEC;
    return this.own(libc.open(cString(this.path), flags));
  }

  open(flags) {
    libc.unlockpt(this.master);
    const slave = this.tryOpen(flags);
    ioctl(this.master, C.FIONBIO, Int32Array.of(1));
    return slave;
  }

  /** Runs a script as the leader of a session on this terminal. */
  sh(script) {
    return this.spawn(["/usr/bin/setsid", "--ctty", "sh", "-c", script]);
  }

  spawn(argv, { flags = 0, third } = {}) {
    const [actions, attributes] = [new Uint8Array(8), new Uint8Array(8)];
    const list = (items) =>
      BigInt64Array.from([...items.map((item) => strdup(cString(item))), 0n]);
    libc.posix_spawnattr_init(attributes);
    libc.posix_spawnattr_setflags(attributes, flags);
    libc.posix_spawn_file_actions_init(actions);
    const path = cString(this.path);
    libc.posix_spawn_file_actions_addopen(actions, 0, path, C.O_RDWR, 0);
    for (const fd of third ? [1, 2, 3] : [1, 2]) {
      libc.posix_spawn_file_actions_adddup2(actions, 0, fd);
    }
    const pid = new Int32Array(1);
    const rest = [list(argv), list(["PATH=/usr/bin:/bin", "DYLD_X=1"])];
    const file = cString(argv[0]);
    assert.equal(libc.posix_spawn(pid, file, actions, attributes, ...rest), 0);
    this.#children.add(pid[0]);
    return pid[0];
  }

  async reap(pid) {
    const { status } = await until(() => reapNow(pid));
    this.#children.delete(pid);
    return status;
  }

  /** A kqueue that watches for the exit of `pid`, and what kevent returned. */
  watch(pid) {
    const queue = this.own(libc.kqueue());
    const change = new Uint32Array(16);
    change.set([pid, 0, 0x0001_fffb, 0x8000_0000]);
    return { queue, result: libc.kevent(queue, change, 1, null, 0, null) };
  }

  async dispose() {
    this.#descriptors.forEach((fd) => libc.close(fd));
    for (const pid of this.#children) {
      libc.kill(-pid, C.SIGKILL);
      libc.kill(pid, C.SIGKILL);
      await this.reap(pid);
    }
  }
}
