// Real programs, and what `inputState` must say of each once it has printed `ready`.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { Expect } from "../../lib/expect/mod.ts";
import { spawn } from "../../mod.ts";
import { BSD, delay, stateOf, until } from "./observe.ts";

const python = (code) =>
  `python3 -c 'import os, select, socket, time\n${code}'`;
const READY = 'print("READY", flush=True)';
const WAITING = /^(reading|listening)$/;

/** What it needs, the shell's command, what it prints when ready, and the state. */
// deno-fmt-ignore
export const PROGRAMS = {
  "sh read": ["sh", "printf READY; read x", "READY", /reading/],
  "sh prompt": ["sh", "PS1=READY sh -i", "READY", WAITING],
  "bash read": ["bash", "bash -c 'read -p READY x'", "READY", /reading/],
  "bash read with a timeout": ["bash", "bash -c 'read -t 999 -p READY x'", "READY", WAITING],
  "bash prompt": ["bash", "PS1=READY bash --norc", "READY", WAITING],
  "nested shells": ["bash", `bash --norc -ic 'sh -c "PS1=READY bash --norc; :"; :'`, "READY", WAITING],
  "Python REPL": ["python3", "python3 -q", ">>> ", WAITING],
  "Python input": ["python3", python('input("READY")'), "READY", WAITING],
  "Python getpass": ["python3", python('import getpass; getpass.getpass("READY")'), "READY", /reading/],
  "Python select": ["python3", python(`${READY}; select.select([0], [], [])`), "READY", /listening/],
  "Python poll": ["python3", python(`p = select.poll(); p.register(0, 1); ${READY}; p.poll()`), "READY", /listening/],
  "nested epoll": ["python3", python(`e = select.epoll(); e.register(0, 1); ${READY}; select.select([e], [], [])`), "READY", /listening/],
  "a second thread": ["python3", python(`import threading; threading.Thread(target=os.read, args=(0, 1)).start(); ${READY}`), "READY", /reading/],
  "Node REPL": ["node", "node", "> ", /listening/],
  "vim": ["vim", "vim -u NONE -i NONE -n", "~", /listening/],
  "less": ["less", "seq 999 | less", ":", WAITING],
  "git's password": ["git", "printf 'url=https://name@example.invalid\\n' | git -c credential.helper= credential fill", "Password", /reading/],
  "a pipeline's start": ["cat", "echo READY; cat | sort", "READY", /reading/],
  "a pipeline's end, beside work": ["cat", "echo READY; (while :; do :; done) | cat /dev/tty", "READY", /reading/],
  "an orphan, beside work": ["cat", "(cat /dev/tty &); echo READY; while :; do :; done", "READY", /reading/],
  "sleep": ["sleep", "echo READY; sleep 999", "READY", /none/],
  "work": ["sh", "echo READY; while :; do :; done", "READY", /none/],
  "a pipe": ["cat", "echo READY; sleep 999 | cat", "READY", /none/],
  "a socket": ["python3", python(`a, b = socket.socketpair(); ${READY}; a.recv(1)`), "READY", /none/],
  "select on a socket": ["python3", python(`a, b = socket.socketpair(); ${READY}; select.select([a], [], [])`), "READY", /none/],
  "poll for a hang-up alone": ["python3", python(`p = select.poll(); p.register(0, 0); ${READY}; p.poll()`), "READY", /none/],
  "another terminal": ["python3", python(`m, s = os.openpty(); ${READY}; os.read(s, 1)`), "READY", /none/],
  "Node on a timer": ["node", `node -e 'console.log("READY"); setTimeout(() => {}, 1e6)'`, "READY", /none/],
  "a job in the background": ["python3", `set -m; ${python(`${READY}; select.select([0], [], [])`)} & wait`, "READY", /none/],
};

const OPTIONS = {
  cwd: "/",
  env: {
    HOME: "/nonexistent",
    HISTFILE: "",
    LESS: "",
    ENV: "",
    // These may be for another Node than the one in PATH.
    NODE_OPTIONS: "",
    GIT_ASKPASS: "",
    GIT_TERMINAL_PROMPT: "1",
  },
};

export const isInstalled = (name) =>
  spawnSync("sh", ["-c", `command -v ${PROGRAMS[name][0]}`], { cwd: "/" })
    .status === 0;

export async function checkState(name) {
  const [, command, ready, wanted] = PROGRAMS[name];
  await using child = await spawn("sh", ["-c", command], OPTIONS);
  const { pty } = child;
  const session = new Expect(pty);
  await session.expect(ready);
  if (BSD) return assert.equal(pty.inputState(), "unknown", name);
  if (!wanted.test("none")) {
    await session.waitForInput();
    return await until(() => wanted.test(pty.inputState()));
  }
  for (let look = 0; look < 10; look++, await delay(3)) {
    assert.equal(pty.inputState(), "none", name);
  }
}

/** A stopped program waits for nothing, and waits again once it continues. */
export async function checkStopped(script, wanted) {
  await using child = await spawn("perl", ["-e", script], OPTIONS);
  const { pty } = child;
  await until(() => stateOf(child.pid) === "S" && pty.inputState() === wanted);
  await delay(100);
  child.kill("SIGSTOP");
  await until(() => stateOf(child.pid) === "T");
  assert.equal(pty.inputState(), "none");
  child.kill("SIGCONT");
  await until(() => stateOf(child.pid) === "S" && pty.inputState() === wanted);
}
