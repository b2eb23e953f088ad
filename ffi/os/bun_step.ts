/**
 * On FreeBSD the child itself must start a session and take the terminal, and
 * no base program does both. A second Bun does, and then execs the program.
 */
import { OPAQUE_SIZE } from "../abi/common.ts";
import { hostDirectory } from "../spawn/directory.ts";
import type { Execution } from "../spawn/types.ts";
import { system } from "../system.ts";

/**
 * The user's strings travel in variables with made-up names. That keeps their
 * bytes exact, and keeps Bun from acting on them.
 */
export function bunStep(direct: Execution): Execution {
  const { path, argv, environment, cwd = hostDirectory() } = direct;
  return {
    path: system().runtime.executable!(),
    argv: ["bun", "-e", script()],
    environment: [
      // Makes a compiled program behave as plain Bun.
      "BUN_BE_BUN=1",
      `STEP_PATH=${path}`,
      `STEP_CWD=${cwd}`,
      ...argv.map((argument, index) => `STEP_ARG${index}=${argument}`),
      ...environment.map((entry, index) => `STEP_ENV${index}=${entry}`),
    ],
    // Away from any bunfig.toml, which could name code to preload.
    cwd: "/",
  };
}

function script(): string {
  const { libc, errnoLocation, constants, highestSignal } = system().abi;
  return `
const { dlopen, read } = require("bun:ffi");
const fn = (returns, ...args) => ({ returns, args });
const c = dlopen(${JSON.stringify(libc)}, {
  ${errnoLocation}: fn("ptr"),
  getenv: fn("ptr", "ptr"),
  setsid: fn("i32"),
  ioctl: fn("i32", "i32", "i64", "i64"),
  chdir: fn("i32", "ptr"),
  signal: fn("ptr", "i32", "ptr"),
  sigprocmask: fn("i32", "i32", "ptr", "ptr"),
  execve: fn("i32", "ptr", "ptr", "ptr"),
  write: fn("i32", "i32", "ptr", "i64"),
  _exit: fn("void", "i32"),
}).symbols;
const get = (name) => c.getenv(Buffer.from("STEP_" + name + "\\0"));
const list = (name) => {
  const found = [];
  for (let item; (item = get(name + found.length));) found.push(BigInt(item));
  return BigUint64Array.from([...found, 0n]);
};
const errno = c.${errnoLocation}();
const must = (result) => {
  if (result >= 0) return;
  const text = Buffer.from(String(read.i32(errno)));
  c.write(3, text, text.length);
  c._exit(127);
};
const [path, argv, envp] = [get("PATH"), list("ARG"), list("ENV")];
must(c.setsid());
must(c.ioctl(1, ${constants.TIOCSCTTY}, 0));
must(c.chdir(get("CWD")));
must(c.ioctl(3, ${constants.FIOCLEX}, 0));
for (let signal = 1; signal <= ${highestSignal}; signal++) c.signal(signal, null);
c.sigprocmask(${constants.SIG_SETMASK}, new Uint8Array(${OPAQUE_SIZE}), null);
must(c.execve(path, argv, envp));`;
}
